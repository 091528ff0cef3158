import type { Language } from '../../compiler/source.js';
import { isNumber } from '../nodes.js';
import type { Initialiser, Program, Routine, Variable } from '../tree.js';
import { nodesIn } from '../walk.js';
import { attributeLines } from './attributes.js';
import { ExpressionPrinter } from './expressions.js';
import { asCoroutine, frameLines } from './frames.js';
import { inParts } from './parts.js';
import { indent, StatementPrinter } from './statements.js';
import { objectItem, Unit, type Item } from './unit.js';

function initialiserText(printer: ExpressionPrinter, initial: Initialiser): string {
  if (!Array.isArray(initial)) return printer.text(initial);
  return `{${initial.map((part) => initialiserText(printer, part)).join(', ') || '0'}}`;
}

function globalItem(unit: Unit, printer: ExpressionPrinter, global: Variable): Item {
  const { type, initial, internal, constant, volatile, storage } = global;
  const name = unit.prefix + global.name;
  const perThread = storage === 'thread' ? (unit.cpp ? 'thread_local ' : '_Thread_local ') : '';
  const head = `${perThread}${constant ? 'const ' : ''}${volatile && !(type.kind === 'record' && type.volatileMembers) ? 'volatile ' : ''}${unit.declare(type, name)}${global.aligned ? ` __attribute__((aligned(${global.aligned})))` : ''}`;
  const value = initial && initialiserText(printer, initial);
  const rest = !value ? (constant ? ' = {0}' : '') : unit.cpp && type.kind === 'atomic' ? `{${value}}` : ` = ${value}`;
  return objectItem(name, head, rest, internal);
}

/** By name, the routine that each local static object is declared in. One that is used elsewhere too has none. */
function ownersOf({ globals, routines }: Program): Map<string, Routine> {
  const owners = new Map<string, Routine>();
  for (const { name } of globals.filter(({ storage, internal }) => storage === 'local' && internal)) {
    const uses = (part: object): boolean =>
      nodesIn(part).some((node) => node.kind === 'variable' && node.name === name);
    const users = routines.filter(uses);
    if (users.length === 1 && !uses(globals)) owners.set(name, users[0]);
  }
  return owners;
}

/** Numbers of one type share a line. */
function localsText(unit: Unit, printer: ExpressionPrinter, locals: readonly Variable[]): string[] {
  const lines = new Map<string, string>();
  for (const { name, type, initial } of locals) {
    const value = initial ? initialiserText(printer, initial) : type.kind === 'record' ? '{0}' : '0';
    const key = isNumber(type) ? unit.declare(type, '') : name;
    lines.set(key, `${lines.has(key) ? `${lines.get(key)}, ${name}` : unit.declare(type, name)} = ${value}`);
  }
  return [...lines.values()].map((line) => `${line};`);
}

function headOf(unit: Unit, { parameters, result }: Routine, name: string): string {
  const list = parameters.map((one) =>
    unit.declare(one.type, one.restrict ? `${unit.cpp ? '__restrict' : 'restrict'} ${one.name}` : one.name),
  );
  return `${result ? unit.declare(result.type, '') : 'void'} ${name}(${list.join(', ') || 'void'})`;
}

export interface Style {
  /** Goes before each name at file scope. */
  prefix?: string;
  /** Whether the text can also be compiled as two files. */
  inParts?: boolean;
  /** Whether operators on atomics are written as the loops that define them. */
  spelledOut?: boolean;
}

/** The program as C11, or as C++ with `std::atomic`, `std::mutex` and a namespace. */
export function printProgram(program: Program, language: Language = 'c', style: Style = {}): string {
  const { prefix = '' } = style;
  const unit = new Unit(language, prefix, style.spelledOut);
  const printer = new ExpressionPrinter(unit, new Set(program.globals.map(({ name }) => name)));
  const statements = new StatementPrinter(unit, printer);
  const owners = ownersOf(program);
  const globals = program.globals.map((global) => ({
    ...globalItem(unit, printer, global),
    owner: owners.get(global.name),
  }));
  const bodies = program.routines.map(({ body, result, suspendsAt = body.length }) => [
    statements.block(body.slice(0, suspendsAt)),
    [...statements.block(body.slice(suspendsAt)), ...(result ? [`return ${printer.text(result.value)};`] : [])],
  ]);

  const routines = program.routines.flatMap((routine, i): Item[] => {
    const isEntry = i === program.routines.length - 1;
    const name = prefix + routine.name;
    const linkage = isEntry && unit.cpp ? 'extern "C"' : '';
    const marks = `${routine.internal ? 'static ' : ''}${routine.noinline ? '__attribute__((noinline)) ' : ''}`;
    const first = [
      ...globals.flatMap(({ owner, lines }) => (owner === routine ? lines : [])),
      ...localsText(unit, printer, routine.locals),
      ...(isEntry ? unit.setUp : []),
      ...bodies[i][0],
    ];
    const rest = bodies[i][1];
    const body = [
      ...frameLines(routine),
      ...(routine.suspendsAt === undefined ? [...first, ...rest] : asCoroutine(unit, first, rest)),
    ];
    const attributes = attributeLines(routine);
    const bare = headOf(unit, routine, name);
    const before = attributes.length > 0 && linkage ? [linkage, ...attributes] : attributes;
    const head = `${attributes.length === 0 && linkage ? `${linkage} ` : ''}${marks}${bare}`;
    const lines = [
      ...(routine.template ? ['template <typename = void>'] : []),
      ...before,
      ...(body.length === 1 && !isEntry ? [`${head} { ${body[0]} }`] : [`${head} {`, ...indent(body), '}']),
    ];
    const pointer = statements.indirect.has(routine.name)
      ? [objectItem(`${name}_ptr`, headOf(unit, routine, `(*${name}_ptr)`), ` = ${name}`)]
      : [];
    return [{ name, lines, declaration: routine.internal || routine.template ? undefined : `${bare};` }, ...pointer];
  });
  const items = [
    ...globals.filter(({ owner }) => !owner),
    ...unit.objects.values(),
    ...[...unit.functions.values()].flat(),
    ...routines,
  ];
  const code = [...unit.types.values(), ...(style.inParts ? inParts(items) : items.flatMap(({ lines }) => lines))];
  const headers = [...unit.headers].sort().map((header) => `#include <${header}>`);
  return `${[...headers, ...unit.prologue, ...(unit.cpp ? ['namespace shared {', ...code, '}'] : code)].join('\n')}\n`;
}
