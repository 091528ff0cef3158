// Mutates C and C++ by their syntax tree, as tree-sitter reads it.
import { withSyntax, type SyntaxNode } from '../support/c-syntax.js';
import type { Random } from '../support/random.js';
import type { Order } from '../trace/order.js';
import {
  CHANGES_ACCESS,
  drawInsertion,
  drawOrder,
  drawStrength,
  insertionText,
  strengthText,
  type Insertion,
  type Mutation,
  type Strength,
} from './change.js';
import type { Weights } from './original.js';

const STATEMENTS = [
  'expression_statement',
  'declaration',
  'return_statement',
  'if_statement',
  'for_statement',
  'while_statement',
];
const ACCESSES = ['subscript_expression', 'field_expression', 'pointer_expression', 'identifier'];
/** The operand of these is read, and nothing else is done with it. */
const READERS = [
  'binary_expression',
  'return_statement',
  'cast_expression',
  'unary_expression',
  'conditional_expression',
];
const FLAG = 'cmm_flag';

const orderText = (order: Order): string => `__ATOMIC_${order.toUpperCase()}`;
const ACQUIRE = `(void)__atomic_load_n(&${FLAG}, __ATOMIC_ACQUIRE);`;
const RELEASE = `__atomic_store_n(&${FLAG}, 1, __ATOMIC_RELEASE);`;
const CALLEE = `static __attribute__((noinline)) void cmm_handoff(void) { ${RELEASE} ${ACQUIRE} }`;

const INSERTED: Record<Insertion, (order: string) => string> = {
  acquire: () => ACQUIRE,
  release: () => RELEASE,
  handoff: () => `${RELEASE} ${ACQUIRE}`,
  update: (order) => `__atomic_fetch_add(&${FLAG}, 1, ${order});`,
  fence: (order) =>
    `${ACQUIRE.replace('ACQUIRE', 'RELAXED')} __atomic_thread_fence(${order}); ${RELEASE.replace('RELEASE', 'RELAXED')}`,
  lock: () =>
    `while (__atomic_exchange_n(&${FLAG}, 1, __ATOMIC_ACQUIRE)) {} __atomic_store_n(&${FLAG}, 0, __ATOMIC_RELEASE);`,
  call: () => 'cmm_handoff();',
};

const lineOf = (node: SyntaxNode): number => node.startPosition.row + 1;
const isField = (node: SyntaxNode, field: string): boolean => node.parent?.childForFieldName(field)?.id === node.id;
const operatorOf = (node: SyntaxNode | null): string | undefined => node?.childForFieldName('operator')?.type;
const nodesOf = (root: SyntaxNode, types: string[]): SyntaxNode[] =>
  root.descendantsOfType(types).filter((node) => node !== null);

const replaced = (text: string, node: SyntaxNode, own: string): string =>
  text.slice(0, node.startIndex) + own + text.slice(node.endIndex);

function takesStatementBefore(node: SyntaxNode): boolean {
  const isListed = ['compound_statement', 'case_statement'].includes(node.parent?.type ?? '');
  return isListed || isField(node, 'body') || isField(node, 'consequence') || node.parent?.type === 'else_clause';
}

/** The names that declarations at file scope declare. Any other name is local, and no other thread can see it. */
function globalsOf(root: SyntaxNode): Set<string> {
  const declarations = root.namedChildren.filter((node) => node?.type === 'declaration') as SyntaxNode[];
  return new Set(declarations.flatMap((node) => nodesOf(node, ['identifier'])).map(({ text }) => text));
}

/** Undefined if the node is no plain read of memory, and no target of a plain assignment that is a statement. */
function accessOf(node: SyntaxNode, globals: ReadonlySet<string>): 'load' | 'store' | undefined {
  const { parent, type } = node;
  if (!parent || (type === 'identifier' && !globals.has(node.text))) return undefined;
  if (type === 'pointer_expression' && operatorOf(node) !== '*') return undefined;
  const isAssigned = parent.type === 'assignment_expression' && isField(node, 'left');
  if (isAssigned)
    return operatorOf(parent) === '=' && parent.parent?.type === 'expression_statement' ? 'store' : undefined;
  return READERS.includes(parent.type) || isField(node, 'right') || isField(node, 'value') ? 'load' : undefined;
}

function withStrength(text: string, node: SyntaxNode, access: 'load' | 'store', strength: Strength): string {
  const address = `&(${node.text})`;
  // An aggregate fails this cast, and C says little of a volatile one.
  const scalar = `__typeof__((__typeof__(${node.text}))0)`;
  if (strength === 'volatile') return replaced(text, node, `(*(${scalar} volatile *)${address})`);
  if (access === 'load') return replaced(text, node, `__atomic_load_n(${address}, ${orderText(strength)})`);
  const assignment = node.parent as SyntaxNode;
  const value = assignment.childForFieldName('right')?.text;
  return replaced(text, assignment, `__atomic_store_n(${address}, ${value}, ${orderText(strength)})`);
}

function mutateTree(text: string, root: SyntaxNode, weights: Weights, random: Random): Mutation | undefined {
  const pick = (nodes: SyntaxNode[]): SyntaxNode | undefined => {
    const executed = nodes.filter((node) => weights.has(lineOf(node)) && !node.hasError);
    return executed.length > 0
      ? random.weighted(executed.map((node) => [node, weights.get(lineOf(node)) ?? 0]))
      : undefined;
  };
  const globals = globalsOf(root);
  const place =
    random.chance(CHANGES_ACCESS) && pick(nodesOf(root, ACCESSES).filter((node) => accessOf(node, globals)));
  const access = place && accessOf(place, globals);
  if (place && access) {
    const strength = drawStrength(random, access);
    return { text: withStrength(text, place, access, strength), change: strengthText(access, strength, lineOf(place)) };
  }

  const statement = pick(nodesOf(root, STATEMENTS).filter(takesStatementBefore));
  if (!statement) return undefined;
  const insertion = drawInsertion(random);
  const both = `${INSERTED[insertion](orderText(drawOrder(random)))} ${statement.text}`;
  const body = replaced(
    text,
    statement,
    isField(statement, 'body') || (statement.parent?.type !== 'compound_statement' && statement.type !== 'declaration')
      ? `{ ${both} }`
      : both,
  );
  // A compiler moves more across the flag if its type tells it from the data.
  const declarations = [`${random.pick(['int', 'short', 'long'])} ${FLAG};`, ...(insertion === 'call' ? [CALLEE] : [])];
  return { text: `${declarations.join(' ')}\n${body}`, change: insertionText(insertion, lineOf(statement)) };
}

/** Undefined if none of the lines holds anything to mutate. The mutant may not compile, since the tree has no types. */
export function mutateC(text: string, weights: Weights, random: Random): Promise<Mutation | undefined> {
  return withSyntax(text, (root) => mutateTree(text, root, weights, random));
}
