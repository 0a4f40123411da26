// The package ships no types. These are the parts of it that are used.
declare module 'saxen' {
  type Decode = (text: string) => string;

  /** A parser of XML that calls back as it goes. */
  export class Parser {
    on(
      event: 'openTag',
      hear: (name: string, attributes: () => Record<string, string>, decode: Decode) => void,
    ): this;
    on(event: 'text', hear: (text: string, decode: Decode) => void): this;
    on(event: 'closeTag' | 'cdata', hear: (text: string) => void): this;
    on(event: 'error', hear: (error: Error) => void): this;
    write(piece: string): this;
    end(): Error | null;
  }
}
