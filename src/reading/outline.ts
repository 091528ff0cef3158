// The functions that a snippet defines, and two changes to them. No line moves.
import { withSyntax, type SyntaxNode } from '../support/c-syntax.js';

/** A function at file scope, in its definition or in a prototype. */
interface Head {
  name: string;
  isDefinition: boolean;
  from: number;
  to: number;
  /** Where its name starts. */
  nameAt: number;
}

const SCOPES = ['namespace_definition', 'declaration_list', 'linkage_specification', 'preproc_ifdef', 'preproc_if'];
const INTERNAL = /\b(static|extern|constexpr|(__)?inline(__)?|__always_inline)\b/g;

const blank = (text: string): string => text.replace(/[^\n]/g, ' ');

function nameOf(node: SyntaxNode): SyntaxNode | undefined {
  let declarator = node.childForFieldName('declarator');
  while (declarator && declarator.type !== 'function_declarator')
    declarator = declarator.childForFieldName('declarator') ?? declarator.lastNamedChild;
  return declarator?.childForFieldName('declarator') ?? undefined;
}

function headsIn(scope: SyntaxNode): Head[] {
  return scope.namedChildren.flatMap((node): Head[] => {
    if (!node) return [];
    if (SCOPES.includes(node.type)) return headsIn(node);
    const isDefinition = node.type === 'function_definition';
    const name = isDefinition || node.type === 'declaration' ? nameOf(node) : undefined;
    if (!name) return [];
    return [{ name: name.text, isDefinition, from: node.startIndex, to: node.endIndex, nameAt: name.startIndex }];
  });
}

const headsOf = async (text: string): Promise<Head[]> => (await withSyntax(text, headsIn)) ?? [];

export const functionsOf = async (text: string): Promise<string[]> => (await headsOf(text)).map(({ name }) => name);

/** The text with its static and inline functions made external, and their names. No compiler emits them otherwise. */
export async function withExternalLinkage(text: string): Promise<{ text: string; names: string[] }> {
  const heads = await headsOf(text);
  const names = new Set<string>();
  let changed = text;
  for (const { name, from, nameAt } of heads) {
    if (!heads.some((one) => one.isDefinition && one.name === name)) continue;
    const specifiers = text.slice(from, nameAt).replace(INTERNAL, blank);
    if (specifiers !== text.slice(from, nameAt)) names.add(name);
    changed = changed.slice(0, from) + specifiers + changed.slice(nameAt);
  }
  return { text: changed, names: [...names] };
}

/** The text without all but the first definition of a function. Reports go on to show what that becomes, or should become. */
export async function withoutRepeats(text: string, name: string): Promise<string> {
  const [, ...repeats] = (await headsOf(text)).filter((one) => one.isDefinition && one.name === name);
  return repeats.reduce(
    (rest, { from, to }) => rest.slice(0, from) + blank(rest.slice(from, to)) + rest.slice(to),
    text,
  );
}
