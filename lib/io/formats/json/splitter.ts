const [QUOTE, BACKSLASH, COMMA, OPEN, CLOSE] = Buffer.from('"\\,{}');

/** Square brackets differ from curly ones by this bit alone. */
const CURLY = 0x20;

/** Finds the items of one JSON array or object, in text that comes in pieces. It parses none of them. */
export class Splitter {
  /** What followed the closing bracket in its piece. Absent until then. */
  after?: string;
  /** The greatest depth of brackets so far. */
  deepest = 0;
  #depth = 0;
  #quoted = false;
  #escaped = false;
  #pending = '';
  #started = false;

  /** The length so far of the item that is not yet whole. */
  get pendingLength(): number {
    return this.#pending.length;
  }

  /** Moves through a piece, and gives the places of the outer brackets and of the commas between items. */
  marksIn(piece: string): number[] {
    const marks: number[] = [];
    for (let i = 0; i < piece.length && this.after === undefined; i++) {
      const code = piece.charCodeAt(i);
      if (this.#escaped) this.#escaped = false;
      else if (code === QUOTE) this.#quoted = !this.#quoted;
      else if (this.#quoted) this.#escaped = code === BACKSLASH;
      else if (code === COMMA && this.#depth === 1) marks.push(i);
      else if ((code | CURLY) === OPEN) {
        if (++this.#depth === 1) marks.push(i);
        this.deepest = Math.max(this.deepest, this.#depth);
      } else if ((code | CURLY) === CLOSE && --this.#depth === 0) {
        marks.push(i);
        this.after = piece.slice(i + 1);
      }
    }
    return marks;
  }

  /** The text of each item that ends in this piece. */
  itemsIn(piece: string): string[] {
    const items: string[] = [];
    let from = 0;
    for (const mark of this.marksIn(piece)) {
      const item = (this.#pending + piece.slice(from, mark)).trim();
      // Nothing stands before the opening bracket, or within an empty array.
      if (this.#started && (item || piece[mark] === ',')) items.push(item);
      [this.#pending, this.#started, from] = ['', true, mark + 1];
    }
    if (this.after === undefined) this.#pending += piece.slice(from);
    return items;
  }
}
