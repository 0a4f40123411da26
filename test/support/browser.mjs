import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, extname, join } from 'node:path';

/** The Chromium on the PATH, if there is one. */
export const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  )
  .find(existsSync);

/** A new page, and a list that gathers its requests, messages and errors. `t.teardown` closes it. */
export async function openPage(t, viewport) {
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  t.teardown(() => browser.close());
  const page = await browser.newPage({ viewport });
  const events = [];
  page.on('request', (request) => events.push(request.url()));
  page.on('console', (message) => events.push(message.text()));
  page.on('pageerror', (error) => events.push(error.message));
  return { page, events };
}

/** Serves a folder on this machine, with no special headers, and gives its address. */
export async function serve(t, folder) {
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.mjs': 'text/javascript' };
  const server = createServer(({ url }, response) => {
    const path = join(folder, url.replace(/\/$/, '/index.html'));
    if (existsSync(path))
      response
        .writeHead(200, { 'content-type': types[extname(path)] ?? 'text/plain' })
        .end(readFileSync(path));
    else response.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/`;
}
