import { readdir, readFile } from "node:fs/promises";
import { extname } from "node:path";

export interface Asset {
  type: string;
  content: Buffer | string;
}

// The compiled page. The path holds from dist/ and from src/ alike.
const FOLDER = new URL("../../../dist/sandbox/page/", import.meta.url);

const TYPES: Record<string, string> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

/** By URL path. They are read once, so that no request ever names a path on disk. */
export async function loadAssets(): Promise<Map<string, Asset>> {
  const assets = new Map<string, Asset>();
  for (const name of await readdir(FOLDER)) {
    const type = TYPES[extname(name)];
    if (!type) continue;
    const content = await readFile(new URL(name, FOLDER));
    assets.set(name === "index.html" ? "/" : `/${name}`, { type: `${type}; charset=utf-8`, content });
  }
  return assets;
}
