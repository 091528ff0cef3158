import { UserError } from '../../support/errors.js';
import { Code, Locations, type Architecture, type Program, type Test } from '../program.js';
import { aarch64 } from './aarch64.js';
import { armv7 } from './armv7.js';
import { assemble, columnsOf, type Dialect } from './assembly.js';
import { compileThreads, countThreads } from './c.js';
import { power } from './power.js';
import { riscv } from './riscv.js';
import { StateReader } from './state.js';
import { Tokens, unsupported } from './tokens.js';
import { x86 } from './x86.js';

const DIALECTS = new Map<string, Dialect>(
  Object.entries({ X86: x86('intel'), X86_64: x86('att'), AARCH64: aarch64, ARM: armv7, PPC: power, RISCV: riscv }),
);
const OTHER_ARCHITECTURES = /^(MIPS|LISA|BPF|JAVA|ASL|CPP|OPENCL|PTX|VULKAN)$/;
const COMMENT = /"[^"]*"|\(\*[^]*?\*\)|\/\/.*|\/\*[^]*?\*\//g;
/** In C, `(*x)` is no comment. */
const C_COMMENT = /"[^"]*"|\(\*[\s*][^]*?\*\)|\/\/.*|\/\*[^]*?\*\//g;
const FINAL = /(?<=^|[;}])[ \t]*(locations|filter|~\s*exists|exists|forall|final|observed)\b/m;

/** The first line. C has no dialect. */
function titleOf(source: string): { title: RegExpExecArray; dialect: Dialect | undefined } {
  const title = /^(?:\s|\(\*(?:[^*]|\*(?!\)))*\*\))*(\w+)[ \t]+(\S+).*/.exec(source);
  const language = title?.[1].toUpperCase() ?? '';
  const dialect = DIALECTS.get(language);
  if (title && OTHER_ARCHITECTURES.test(language)) throw unsupported(`the architecture ${title[1]}`);
  if (!title || (!dialect && language !== 'C'))
    throw new UserError('a litmus test starts with C, X86, X86_64, AArch64, ARM, PPC or RISCV, and its name');
  return { title, dialect };
}

export function architectureOf(source: string): Architecture {
  return titleOf(source).dialect?.architecture ?? 'c';
}

/** A test without its title and comments: the braces of its initial state, and where its threads end. */
interface Parts {
  name: string;
  dialect: Dialect | undefined;
  text: string;
  open: number;
  close: number;
  end: number;
}

export function partsOf(source: string): Parts {
  const { title, dialect } = titleOf(source);
  const blank = (text: string): string => text.replace(/[^\n]/g, ' ');
  const text = blank(title[0]) + source.slice(title[0].length).replace(dialect ? COMMENT : C_COMMENT, blank);
  const variant = /^[ \t]*variant[ \t]*=[ \t]*(\S+)/im.exec(text);
  if (variant) throw unsupported(`the variant ${variant[1]}`);
  const open = text.indexOf('{');
  const close = text.indexOf('}');
  if (open < 0 || close < open) throw new UserError('the initial state, in braces, is missing');
  if (text.lastIndexOf('{', close) !== open) throw unsupported('an array');
  const final = text.slice(close).search(FINAL);
  const end = final < 0 ? text.length : close + final;
  return { name: title[2].replace(/\.litmus$/, ''), dialect, text, open, close, end };
}

/** Reads a test in the format of herd7. Throws `UserError` if it is malformed, and `Undecided` if it is beyond us. */
export function parseLitmus(source: string): Test {
  const { name, dialect, text, open, close, end } = partsOf(source);
  const body = text.slice(close + 1, end);
  const columns = dialect ? columnsOf(body) : [];
  const count = dialect ? columns.length : countThreads(body);
  if (count === 0) throw new UserError('the test has no threads');
  const program: Program = {
    threads: Array.from({ length: count }, () => new Code()),
    locations: new Locations(),
    isWide: dialect !== undefined,
  };
  const states = new StateReader(program, dialect?.canonical ?? String, dialect?.usualType);
  states.initial(new Tokens(text, open + 1, close));
  if (dialect) assemble(columns, dialect, program);
  else compileThreads(new Tokens(text, close + 1, end), program);
  return { ...program, name, architecture: dialect?.architecture ?? 'c', ...states.final(new Tokens(text, end)) };
}
