import type { Language } from '../../compiler/source.js';
import { isNumber } from '../nodes.js';
import type { Initialiser, Program, Routine, Variable } from '../tree.js';
import { ExpressionPrinter } from './expressions.js';
import { indent, StatementPrinter } from './statements.js';
import { Unit } from './unit.js';

function initialiserText(printer: ExpressionPrinter, initial: Initialiser): string {
  if (!Array.isArray(initial)) return printer.text(initial);
  return `{${initial.map((part) => initialiserText(printer, part)).join(', ') || '0'}}`;
}

function globalText(
  unit: Unit,
  printer: ExpressionPrinter,
  { name, type, initial, internal, constant, volatile }: Variable,
): string {
  const marks = `${internal ? 'static ' : ''}${constant ? 'const ' : ''}${volatile ? 'volatile ' : ''}`;
  const declaration = marks + unit.declare(type, unit.prefix + name);
  if (!initial) return `${declaration}${constant ? ' = {0}' : ''};`;
  const value = initialiserText(printer, initial);
  return unit.cpp && type.kind === 'atomic' ? `${declaration}{${value}};` : `${declaration} = ${value};`;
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

/** The program as C11, or as C++ with `std::atomic`, `std::mutex` and a namespace. */
export function printProgram(program: Program, language: Language = 'c', prefix: string = ''): string {
  const unit = new Unit(language, prefix);
  const printer = new ExpressionPrinter(unit, new Set(program.globals.map(({ name }) => name)));
  const statements = new StatementPrinter(unit, printer);
  const globals = program.globals.map((global) => globalText(unit, printer, global));
  const bodies = program.routines.map(({ body, result }) => [
    ...statements.block(body),
    ...(result ? [`return ${printer.text(result.value)};`] : []),
  ]);

  const routines = program.routines.map((routine, i) => {
    const isEntry = i === program.routines.length - 1;
    const name = prefix + routine.name;
    const marks =
      isEntry && unit.cpp
        ? 'extern "C" '
        : `${routine.internal ? 'static ' : ''}${routine.noinline ? '__attribute__((noinline)) ' : ''}`;
    const body = [...localsText(unit, printer, routine.locals), ...(isEntry ? unit.setUp : []), ...bodies[i]];
    const head = marks + headOf(unit, routine, name);
    const pointer = statements.indirect.has(routine.name)
      ? [`${headOf(unit, routine, `(*${name}_ptr)`)} = ${name};`]
      : [];
    return [
      ...(body.length === 1 && !isEntry ? [`${head} { ${body[0]} }`] : [`${head} {`, ...indent(body), '}']),
      ...pointer,
    ];
  });
  const code = [
    ...unit.types.values(),
    ...globals,
    ...unit.objects.values(),
    ...[...unit.functions.values()].flat(),
    ...routines.flat(),
  ];
  const headers = [...unit.headers].sort().map((header) => `#include <${header}>`);
  return `${[...headers, ...(unit.cpp ? ['namespace shared {', ...code, '}'] : code)].join('\n')}\n`;
}
