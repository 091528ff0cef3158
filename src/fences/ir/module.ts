import { Layouts } from '../../compiler/ir/layout.js';
import { NAME, splitOutside } from '../../compiler/ir/syntax.js';
import { UserError } from '../../support/errors.js';
import { parseOperation, type Operation } from './instruction.js';

export type Instruction = Operation & {
  result?: string;
  /** The index of its first line in the module's text. */
  at: number;
  /** In the source: where the main file has it or calls it. Without debug information, the line of the IR. */
  line: number;
  column: number;
};

export interface Block {
  instructions: Instruction[];
  successors: number[];
}

export interface Routine {
  name: string;
  /** As the source spells it. */
  sourceName: string;
  parameters: string[];
  blocks: Block[];
}

export interface Global {
  /** Constant or thread-local. */
  isPrivate: boolean;
  /** The globals and functions that its initialiser names. */
  pointsTo: string[];
}

export interface Module {
  lines: string[];
  routines: Map<string, Routine>;
  globals: Map<string, Global>;
  layouts: Layouts;
}

const LABEL = new RegExp(`^(${NAME}):`);
const DEFINE = new RegExp(String.raw`^define .*?@(${NAME})\(`);
const GLOBAL = new RegExp(`^@(${NAME}) = (.*)`);
const RESULT = new RegExp(`^%(${NAME}) = `);
const TARGET = new RegExp(`label %(${NAME})`, 'g');
const MENTION = new RegExp(`@(${NAME})`, 'g');

/** Source positions, from the metadata. A position in a header counts as unknown, 0. */
class Positions {
  private readonly nodes = new Map<string, string>();
  private readonly main: string | undefined;

  constructor(lines: readonly string[]) {
    for (const line of lines) if (line[0] === '!') this.nodes.set(line.slice(0, line.indexOf(' ')), line);
    this.main = this.fileOf([...this.nodes.values()].find((node) => node.includes('!DICompileUnit(')));
  }

  of(text: string, at: number): { line: number; column: number } {
    if (this.main === undefined) return { line: at + 1, column: 0 };
    let location = this.field(text, '!dbg');
    while (location && this.fileOf(this.field(location, 'scope:')) !== this.main)
      location = this.field(location, 'inlinedAt:');
    const [, line = 0, column = 0] = /line: (\d+)(?:, column: (\d+))?/.exec(location ?? '') ?? [];
    return { line: Number(line), column: Number(column) };
  }

  nameOf(definition: string): string | undefined {
    return /name: "([^"]*)"/.exec(this.field(definition, '!dbg') ?? '')?.[1];
  }

  private field(text: string, name: string): string | undefined {
    const start = text.lastIndexOf(`${name} !`);
    return start < 0 ? undefined : this.nodes.get(`!${parseInt(text.slice(start + name.length + 2))}`);
  }

  private fileOf(node: string | undefined): string | undefined {
    return /filename: "(?:[^"]*\/)?([^"]*)"/.exec(this.field(node ?? '', 'file:') ?? '')?.[1];
  }
}

function parseRoutine(lines: readonly string[], start: number, positions: Positions, file: string): Routine {
  const [head, name] = DEFINE.exec(lines[start]) ?? [];
  if (!head) throw new UserError(`${file}:${start + 1}: unsupported IR: cannot read this definition`);
  const list = splitOutside(lines[start].slice(head.length - 1), ' ')[0].slice(1, -1);
  const parameters = splitOutside(list).map((parameter, i) =>
    / %\S+$/.test(parameter) ? parameter.slice(parameter.lastIndexOf(' %') + 2) : String(i),
  );
  const blocks: { label: string; instructions: Instruction[]; targets: string[] }[] = [];
  for (let next = start + 1; lines[next]?.trim() !== '}';) {
    if (next >= lines.length) throw new UserError(`${file}:${start + 1}: unsupported IR: the function has no end`);
    const at = next;
    let text = lines[next++].replace(/;[^"]*$/, '').trim();
    if (text === '' || text.startsWith('#dbg_') || text.includes(' @llvm.dbg.')) continue;
    const label = LABEL.exec(text)?.[1];
    if (label !== undefined || blocks.length === 0) blocks.push({ label: label ?? '', instructions: [], targets: [] });
    if (label !== undefined) continue;
    const continues = (): boolean =>
      (text.startsWith('switch') && !text.includes(']')) || /^\s+(to label|cleanup|catch|filter)\b/.test(lines[next]);
    while (next < lines.length && continues()) text += ` ${lines[next++].trim()}`;
    const [assignment = '', result] = RESULT.exec(text) ?? [];
    const operation = parseOperation(text.slice(assignment.length));
    if (!operation)
      throw new UserError(
        `${file}:${positions.of(text, at).line || at + 1}: unsupported IR: ${text.slice(assignment.length, assignment.length + 60)}`,
      );
    const block = blocks[blocks.length - 1];
    block.instructions.push(
      Object.assign(
        operation,
        { result, at },
        operation.op === 'value' ? { line: 0, column: 0 } : positions.of(text, at),
      ),
    );
    if (text.includes('label %')) for (const [, target] of text.matchAll(TARGET)) block.targets.push(target);
  }
  const numbers = new Map(blocks.map(({ label }, i) => [label, i]));
  const successors = (targets: string[]): number[] =>
    [...new Set(targets)].flatMap((target) => numbers.get(target) ?? []);
  return {
    name,
    sourceName: positions.nameOf(lines[start]) ?? name,
    parameters,
    blocks: blocks.map(({ instructions, targets }) => ({ instructions, successors: successors(targets) })),
  };
}

export function parseModule(text: string, file: string): Module {
  const lines = text.split('\n');
  const positions = new Positions(lines);
  const routines = new Map<string, Routine>();
  const globals = new Map<string, Global>();
  const types = new Map<string, string>();
  lines.forEach((line, at) => {
    if (line.startsWith('define ')) {
      const routine = parseRoutine(lines, at, positions, file);
      routines.set(routine.name, routine);
    }
    if (line[0] === '%' && line.includes(' = type '))
      types.set(line.slice(0, line.indexOf(' = type ')), line.slice(line.indexOf(' = type ') + 8));
    const [, name, rest] = (line[0] === '@' && GLOBAL.exec(line)) || [];
    if (name)
      globals.set(name, {
        isPrivate: /^(\w+ )*(constant |thread_local)/.test(rest),
        pointsTo:
          rest.includes(' c"') && !rest.includes('{') ? [] : [...rest.matchAll(MENTION)].map(([, other]) => other),
      });
  });
  if (routines.size === 0) throw new UserError(`${file}: no function is defined`);
  return { lines, routines, globals, layouts: new Layouts(types, /^target datalayout = ".*-p:32/m.test(text) ? 4 : 8) };
}
