// The page's data, and its tables as report/page_tables.py packs them.
import { byId } from "./frame.js";

export const pack = JSON.parse(byId("data").textContent);

const MOST_UNPACKED = 32;
const unpackedTables = new Map();

async function inflated(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack({ shape, steps, data, tetrahedral }) {
  const bytes = await inflated(data);
  const codes = new Int16Array(bytes.length / 2);
  for (let i = 0; i < codes.length; i++) {
    const folded = bytes[i] | (bytes[codes.length + i] << 8);
    codes[i] = (folded >> 1) ^ -(folded & 1);
  }
  let stride = 3;
  for (const length of shape.toReversed()) {
    const run = stride * length;
    for (let start = 0; start < codes.length; start += run) {
      for (let i = start + stride; i < start + run; i++) codes[i] += codes[i - stride];
    }
    stride = run;
  }
  const values = new Float32Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = codes[i] / steps;
  return { shape, tetrahedral, values };
}

/** A promise of a table's values, indexed [r, g, b]. The last few are kept. */
export function unpacked(table) {
  if (!table) return null;
  const promise = unpackedTables.get(table) ?? unpack(table);
  unpackedTables.delete(table);
  unpackedTables.set(table, promise);
  if (unpackedTables.size > MOST_UNPACKED)
    unpackedTables.delete(unpackedTables.keys().next().value);
  return promise;
}
