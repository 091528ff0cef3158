// Replaces each program that tsc wrote with a bundle. Node takes longer to load hundreds of modules than to do a check.
import { build } from 'esbuild';

await build({
  entryPoints: ['dist/cli/main.js', 'dist/campaign/worker.js', 'dist/reducer/outside-test.js'],
  outdir: 'dist',
  allowOverwrite: true,
  // Two folders deep, like every file that looks for the package's root.
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // These find binaries or scripts beside their own files.
  external: ['better-sqlite3', 'bullmq', 'highs', 'koffi', 'tinypool', '@vscode/tree-sitter-wasm'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
  },
  logLevel: 'warning',
});
