// Reads C and C++ without a compiler, with tree-sitter.
import type * as TreeSitter from '@vscode/tree-sitter-wasm';
import { createRequire } from 'node:module';

export type SyntaxNode = TreeSitter.Node;

let parser: Promise<TreeSitter.Parser> | undefined;

async function loadParser(): Promise<TreeSitter.Parser> {
  const load = createRequire(import.meta.url);
  const { Parser, Language } = load('@vscode/tree-sitter-wasm') as typeof TreeSitter;
  await Parser.init();
  return new Parser().setLanguage(
    await Language.load(load.resolve('@vscode/tree-sitter-wasm/wasm/tree-sitter-cpp.wasm')),
  );
}

/** Lends out the root of the tree. The grammar of C++ reads nearly all of C. What it cannot read becomes error nodes. */
export async function withSyntax<T>(text: string, use: (root: SyntaxNode) => T): Promise<T | undefined> {
  const tree = (await (parser ??= loadParser())).parse(text);
  try {
    return tree ? use(tree.rootNode) : undefined;
  } finally {
    tree?.delete();
  }
}
