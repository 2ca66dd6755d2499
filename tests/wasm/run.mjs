// Runs the program of this folder, built for wasm32-unknown-unknown: node run.mjs checks.wasm

import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

// The only imports are those for randomness, which need wasm-bindgen's glue. The checks draw none.
const imports = {};
for (const { module: from, name } of WebAssembly.Module.imports(module)) {
  (imports[from] ??= {})[name] = () => {
    throw new Error(`unexpected call of ${name}`);
  };
}

const { main, memory } = new WebAssembly.Instance(module, imports).exports;
try {
  process.exitCode = main(0, 0);
  console.log(`the checks on wasm32 ended with status ${process.exitCode}`);
} catch (trap) {
  // The panic hook leaves its message in memory.
  const bytes = Buffer.from(memory.buffer);
  const start = bytes.indexOf("PANIC: ");
  if (start < 0) throw trap;
  console.error(bytes.toString("utf8", start, bytes.indexOf(0, start)));
  process.exitCode = 1;
}
