// Makes a module of LLVM IR fit to be a reference.
import { NO_PASSES } from '../build.js';
import { emit } from '../compile.js';
import type { Compiler } from '../compiler.js';
import { BuildFailure } from '../failure.js';
import { sourceFileName, type Source } from '../source.js';
import { Marks } from './marks.js';
import { splitOutside } from './syntax.js';

/** The module as this clang prints it, for its own target: an instruction on each line, and no comments of the author. */
export function canonicalIr(compiler: Compiler, source: Source): Promise<string> {
  return emit(compiler, source, ['-O0', ...NO_PASSES, '-S', '-emit-llvm']);
}

/** Just past the bracket that closes the one at `open`. Strings and comments do not count. */
function endOfList(ir: string, open: number): number {
  const tokens = /"[^"]*"|;.*|[()]/g;
  tokens.lastIndex = open;
  let depth = 0;
  for (let token; (token = tokens.exec(ir));) {
    if (token[0] === '(') depth++;
    if (token[0] === ')' && --depth === 0) return tokens.lastIndex;
  }
  return ir.length;
}

/** Adds function attributes to each definition. */
export function withAttributes(ir: string, attributes: string): string {
  const afterList = /( (local_)?unnamed_addr)?( addrspace\(\d+\))?/y;
  let text = '';
  let copied = 0;
  for (const { index, 0: head } of ir.matchAll(/^[ \t]*define [^@\n]*@(?:"[^"]*"|[\w.$-]+) ?(?=\()/gm)) {
    afterList.lastIndex = endOfList(ir, index + head.length);
    afterList.test(ir);
    text += `${ir.slice(copied, afterList.lastIndex)} ${attributes} `;
    copied = afterList.lastIndex;
  }
  return text + ir.slice(copied);
}

const TOUCHES_MEMORY = /^\s*(%\S+\s*=\s*)?(load|store|atomicrmw|cmpxchg|fence|(tail )?call) /;

/** Gives the instructions that touch memory their own lines of the text as debug locations. */
function withLines(source: Source): string {
  // Well above the numbers that the module has.
  let next = 1_000_000;
  const nodes: string[] = [];
  const node = (text: string): string => (nodes.push(`!${next} = ${text}`), `!${next++}`);
  const file = node(`!DIFile(filename: "${sourceFileName(source)}", directory: ".")`);
  const unit = node(`distinct !DICompileUnit(language: DW_LANG_C99, file: ${file}, emissionKind: LineTablesOnly)`);
  const type = node('!DISubroutineType(types: !{})');
  let scope: string | undefined;
  const lines = source.text.split('\n').map((whole, i) => {
    const line = whole.replace(/;[^"]*$/, '').trimEnd();
    if (/^\s*define /.test(line)) {
      const fields = `name: "f", file: ${file}, line: ${i + 1}, type: ${type}, spFlags: DISPFlagDefinition, unit: ${unit}`;
      scope = line.endsWith('{') ? node(`distinct !DISubprogram(${fields})`) : undefined;
      return scope ? `${line.slice(0, -1)} !dbg ${scope} {` : whole;
    }
    return scope && TOUCHES_MEMORY.test(line)
      ? `${line}, !dbg ${node(`!DILocation(line: ${i + 1}, scope: ${scope})`)}`
      : whole;
  });
  const version = node('!{i32 2, !"Debug Info Version", i32 3}');
  return [...lines, `!llvm.dbg.cu = !{${unit}}`, `!llvm.module.flags = !{${version}}`, ...nodes, ''].join('\n');
}

/** Lines are a convenience, so a module that is laid out too freely for them does without. */
async function located(compiler: Compiler, source: Source): Promise<string> {
  if (/^!llvm\.dbg\.cu\b/m.test(source.text)) return canonicalIr(compiler, source);
  return canonicalIr(compiler, { ...source, text: withLines(source) }).catch((error: unknown) => {
    if (error instanceof BuildFailure && !error.transient) return canonicalIr(compiler, source);
    throw error;
  });
}

const WIDE_BYTES: Record<string, number | undefined> = { i64: 8, double: 8, i128: 16, fp128: 16 };

const UNORDERED_LOAD = /^ +(%\S+) = load atomic (?!volatile )(.*?), ptr .* unordered,.*$/gm;

/** A back end may keep an unused `unordered` load, but drops the plain one that stands for it unless that has a use. */
function withUnorderedLoadsUsed(ir: string): string {
  const inFunction = (text: string): string => {
    const mentions = new Map<string, number>();
    for (const [name] of text.matchAll(/%[-\w$.]+/g)) mentions.set(name, (mentions.get(name) ?? 0) + 1);
    return text.replace(UNORDERED_LOAD, (load, name: string, type: string) => {
      if (mentions.get(name) !== 1) return load;
      const slot = `%kept.${name.slice(1)}`;
      return `${load}\n  ${slot} = alloca ${type}\n  store ${type} ${name}, ptr ${slot}`;
    });
  };
  return ir.includes(' unordered,') ? ir.replace(/^define [^]*?^}/gm, inFunction) : ir;
}

/** An `unordered` access synchronises with nothing and may be merged or moved, so it becomes a plain one with a mark. */
function withoutUnordered(ir: string): string {
  const access = /^( +(?:%\S+ = )?)(load|store) atomic (.*?)(?: syncscope\("\w+"\))? unordered,/gm;
  const marks = new Set<string>();
  const text = withUnorderedLoadsUsed(ir).replace(access, (_, start: string, kind: string, operands: string) => {
    const plain = `${start}${kind} ${operands},`;
    const pointer = splitOutside(operands).at(-1) ?? '';
    if (!pointer.startsWith('ptr ') || pointer.startsWith('ptr addrspace')) return plain;
    const mark = kind === 'load' ? Marks.unorderedLoad : Marks.unorderedStore;
    // The reference makes a plain access of two words in pieces, so the mark says how far it goes.
    const type = operands.replace(/^volatile /, '').split(/[ ,]/)[0];
    marks.add(`declare void @${mark}(ptr, i32)\n`);
    return `  call void @${mark}(${pointer}, i32 ${WIDE_BYTES[type] ?? 1})\n${plain}`;
  });
  return `${text}\n${[...marks].join('')}`;
}

/** The LangRef leaves it to the target whether another named scope synchronises at all, and none of ours defines one. */
function withoutTargetScopes(ir: string): string {
  return ir.replace(/ syncscope\("[^"]+"\)/g, ' syncscope("singlethread")');
}

const UPDATE_IN_ONE_THREAD = /= atomicrmw (\w+) (ptr [^,]+), i(\d+) (-?\d+) syncscope\("singlethread"\) \w+/g;

/** The operand with which an update changes nothing. LLVM prints every integer as a signed one. */
function identityOf(operation: string, bits: number): bigint | undefined {
  const half = 1n << BigInt(bits - 1);
  const identities: Record<string, bigint | undefined> = {
    add: 0n,
    sub: 0n,
    or: 0n,
    xor: 0n,
    and: -1n,
    umax: 0n,
    umin: -1n,
    max: -half,
    min: half - 1n,
  };
  return identities[operation];
}

/** Within one thread, an update that changes nothing is a load. */
function withoutIdleUpdates(ir: string): string {
  return ir.replace(
    UPDATE_IN_ONE_THREAD,
    (update, operation: string, pointer: string, bits: string, operand: string) =>
      BigInt(operand) === identityOf(operation, Number(bits)) ? `= load atomic i${bits}, ${pointer} monotonic` : update,
  );
}

/** From 256 on, x86 has address spaces in which 0 is an address like any other. */
const UNDEFINED = /^ +(unreachable\b|%\S+ = load .*, ptr( addrspace\(\d\d?\))? (null|undef|poison),)/gm;

/** At `-O0`, a run would go on after `unreachable` with whatever code comes next, and drop an unused load from nowhere. */
function withTraps(ir: string): string {
  const text = ir.replace(UNDEFINED, '  call void @llvm.trap()\n$&');
  return text === ir || /^declare .*@llvm\.trap\(/m.test(ir) ? text : `${text}\ndeclare void @llvm.trap()\n`;
}

/** The module, asking for the sanitizer's instrumentation. An order within one thread asks nothing of the processor. */
export async function instrumentable(compiler: Compiler, source: Source): Promise<string> {
  const ir = withoutTargetScopes(await located(compiler, source));
  return withoutUnordered(withAttributes(withoutIdleUpdates(withTraps(ir)), 'sanitize_thread')).replace(
    /^ +(?! |fence).* syncscope\("singlethread"\) .*/gm,
    (line) =>
      line.replace(/ syncscope\("singlethread"\)/, '').replace(/ (acquire|release|acq_rel|seq_cst)\b/g, ' monotonic'),
  );
}
