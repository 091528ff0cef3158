import { BuildFailure } from '../../compiler/failure.js';
import { UserError } from '../../support/errors.js';
import { buildGraph, SITE_MARK } from '../graph/build.js';
import { isAccessNode } from '../graph/graph.js';
import { loadModule, type Input } from '../ir/load.js';
import { FENCE_TARGETS } from '../lowering.js';
import { INEXACT_CYCLES, type Setting } from '../robustness/check.js';
import { Cycles } from '../robustness/cycles.js';
import { Chooser, LIMITS, type Choice, type Demand } from './choose.js';
import { assemblyStatement, editSource } from './edit-source.js';
import { demandOf, type DeclaredOrder } from './orders.js';
import { scanSource, valueSite, type Scan, type Site } from './sites.js';
import { tokenise } from './tokens.js';

export interface InsertOptions extends Omit<Setting, 'against'> {
  /** Undefined to enforce only the declared orders. */
  against: Setting['against'] | undefined;
  threads: readonly string[] | undefined;
  orders: readonly DeclaredOrder[];
}

export interface Insertion {
  text: string;
  /** `line` is in the input: the fence stands before that line's statement, or within it. */
  fences: { line: number; instruction: string }[];
  cost: number;
  optimal: boolean;
  orders: (DeclaredOrder & { needed: boolean })[];
  notes: string[];
}

const PENALTIES: Record<Site['form'], number> = { statement: 0, condition: 0.002, value: 0.003 };
const GREEDY = `the integer program passed a limit (${LIMITS.clauses} paths, ${LIMITS.rounds} rounds or ${LIMITS.seconds} s), so the placement is sound but may not be the cheapest`;

/** Marks every site in the source and compiles that, so that clang itself says where each lies in the control flow. */
async function chooseAmong(
  input: Input,
  scan: Scan,
  options: InsertOptions,
): Promise<Choice & Pick<Insertion, 'orders' | 'notes'>> {
  const { source } = input;
  const { target, against, dependencies, threads } = options;
  const marks = new Map(scan.sites.map((site, number) => [site, assemblyStatement(SITE_MARK + number)]));
  const marked = { ...source, text: editSource(source.text, marks, source.language === 'c++', false) };
  const module = await loadModule({ ...input, source: marked }, FENCE_TARGETS[target], false).catch(
    async (error: unknown) => {
      if (!(error instanceof BuildFailure)) throw error;
      await loadModule(input, FENCE_TARGETS[target], false);
      throw new UserError(`cannot follow the statements here, perhaps because of a macro: ${error.message}`);
    },
  );
  const graph = buildGraph(module, source.name, threads, against === undefined && !threads);
  const declared = options.orders.map((order) => ({
    order,
    ...demandOf(graph, scan, order, target, dependencies, source.name),
  }));
  const demands: Demand[] = declared.filter(({ needed }) => needed);
  const cycles = against && new Cycles(graph);
  if (against && cycles) {
    const firsts = graph.threads.flatMap(({ nodes }) =>
      nodes.filter(isAccessNode).filter((node) => cycles.hasConflict(node)),
    );
    demands.push({
      firsts,
      question: { target, against, dependencies, weight: (first, second) => cycles.weight(first, second) },
    });
  }
  const penalty = (number: number): number => {
    const site = scan.sites[number];
    return 0.001 + PENALTIES[site.form] + ('body' in site && site.body ? 0.001 : 0);
  };
  const exact = cycles?.exact ?? true;
  const choice = await new Chooser(graph, demands, FENCE_TARGETS[target].fences, penalty).choose(exact);
  const notes = [...graph.notes, ...(!exact ? [INEXACT_CYCLES] : choice.optimal ? [] : [GREEDY])];
  return { ...choice, notes, orders: declared.map(({ order, needed }) => ({ ...order, needed })) };
}

/** Sites within expressions, after each shared read on the given lines. Their columns come from the unmarked text. */
async function valueSites(input: Input, lines: ReadonlySet<number>, options: InsertOptions): Promise<Site[]> {
  const { text, name } = input.source;
  const graph = buildGraph(
    await loadModule(input, FENCE_TARGETS[options.target], false),
    name,
    options.threads,
    options.against === undefined && !options.threads,
  );
  const reads = graph.threads
    .flatMap(({ nodes }) => nodes.filter(isAccessNode))
    .filter(({ effect }) => effect.direction === 'R' && lines.has(effect.line));
  const tokens = tokenise(text);
  const sites = reads.flatMap(({ effect }) => valueSite(text, tokens, effect.line, effect.column) ?? []);
  return [...new Map(sites.map((site) => [`${site.at} ${'end' in site && site.end}`, site])).values()];
}

/** The user's source with the cheapest fences that make it robust, or that enforce its declared orders. */
export async function insertFences(input: Input, options: InsertOptions): Promise<Insertion> {
  const { source } = input;
  const scan = scanSource(source.text);
  let choice = await chooseAmong(input, scan, options);
  if (choice.stuck.length > 0) {
    scan.sites.push(...(await valueSites(input, new Set(choice.stuck.map(({ first }) => first.effect.line)), options)));
    choice = await chooseAmong(input, scan, options);
  }
  const [stuck] = choice.stuck;
  if (stuck)
    throw new UserError(
      `${source.name}:${stuck.first.effect.line}: a fence is needed between two accesses of one expression or macro; split it into statements`,
    );
  const chosen = [...choice.fences]
    .map(([number, fences]) => ({ site: scan.sites[number], fences }))
    .sort((a, b) => a.site.at - b.site.at);
  const code = new Map(
    chosen.map(({ site, fences }) => [site, fences.map(({ instruction }) => assemblyStatement(instruction)).join(' ')]),
  );
  return {
    text: editSource(source.text, code, source.language === 'c++', true),
    fences: chosen.flatMap(({ site, fences }) => fences.map(({ instruction }) => ({ line: site.line, instruction }))),
    cost: choice.cost,
    optimal: choice.optimal,
    orders: choice.orders,
    notes: choice.notes,
  };
}
