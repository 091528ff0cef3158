// LLVM infers what memory a function touches. A pass that moves an access across a call of it may only have believed that.

const DEFINITION = /^define [^@\n]*@([\w.$]+)\(.*? (#\d+)[^\n]*\{\n([^]*?)^\}/gm;
const GROUP = /^attributes (#\d+) = (.*)$/gm;
/** `memory(…)` starts with the effect on all memory that it does not name, unless that is none. */
const SPARES_MEMORY = /\b(readnone|readonly|argmemonly)\b|\bmemory\((?!readwrite[,)])/;
const SYNCHRONISES =
  /^ +(?:%\S+ = )?(?:(?:load|store) atomic|atomicrmw|cmpxchg|fence) .*\b(acquire|release|acq_rel|seq_cst)\b/m;

/** The functions that synchronise and are called, and yet are said to leave other memory alone. */
export function misjudgedFunctions(ir: string): string[] {
  const groups = new Map([...ir.matchAll(GROUP)].map(([, id, list]) => [id, list]));
  const called = new Set([...ir.matchAll(/\b(?:call|invoke) [^@\n]*@([\w.$]+)\(/g)].map(([, name]) => name));
  return [...ir.matchAll(DEFINITION)]
    .filter(
      ([, name, group, body]) =>
        called.has(name) && SPARES_MEMORY.test(groups.get(group) ?? '') && SYNCHRONISES.test(body),
    )
    .map(([, name]) => name);
}

/** Marks these functions `optnone`, so that no pass infers anything of them. `ir` must not have been optimised. */
export function withoutInference(ir: string, names: readonly string[]): string {
  return ir.replace(/^(define [^@\n]*@([\w.$]+)\(.*?) #\d+/gm, (whole: string, head: string, name: string) =>
    names.includes(name) ? `${head} noinline optnone nounwind` : whole,
  );
}
