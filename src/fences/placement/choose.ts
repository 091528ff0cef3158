import type { FenceInstruction } from '../../targets/target.js';
import type { AccessNode, Graph } from '../graph/graph.js';
import { LOOP_WEIGHT } from '../ir/loops.js';
import { delaysFrom, type Delay, type Question } from '../robustness/paths.js';
import { cheapestCover } from './integer-program.js';

/** Pairs to keep in order, with the accesses at which they can start. */
export interface Demand {
  question: Question;
  firsts: readonly AccessNode[];
}

export interface Choice {
  fences: Map<number, FenceInstruction[]>;
  cost: number;
  optimal: boolean;
  /** The delays on whose path there is no site. */
  stuck: Delay[];
}

/** Past any of these the integer program is given up. */
export const LIMITS = { clauses: 2000, rounds: 40, seconds: 3, visits: 3_000_000 };
const MAX_DEPTH = 6;
/** The nearest delays from an access mostly imply the others, so only these few go into each round. */
const NEAREST = 3;

/**
 * Every path of every delay must cross a fence that orders it: a multi-cut, and a covering problem. There are too many
 * paths to list, so the program starts with none, and gains those that its solution leaves open.
 */
export class Chooser {
  private readonly weights = new Map<number, number>();
  private chosen = new Map<number, FenceInstruction[]>();
  private readonly stuck = new Map<string, Delay>();
  private visits = 0;

  constructor(
    graph: Graph,
    private readonly demands: readonly Demand[],
    private readonly fences: readonly FenceInstruction[],
    /** Breaks ties between sites. Far below 1. */
    private readonly penalty: (site: number) => number,
  ) {
    for (const { effect } of graph.threads.flatMap(({ nodes }) => nodes)) {
      if (effect.kind === 'site')
        this.weights.set(
          effect.site,
          Math.max(this.weights.get(effect.site) ?? 0, LOOP_WEIGHT ** Math.min(effect.depth, MAX_DEPTH)),
        );
    }
  }

  async choose(exactly: boolean): Promise<Choice> {
    const optimal = exactly && (await this.solve());
    if (!optimal) this.greedy();
    const cost = [...this.chosen].reduce(
      (sum, [site, fences]) => sum + fences.reduce((own, fence) => own + fence.cost * this.weight(site), 0),
      0,
    );
    return { fences: this.chosen, cost, optimal, stuck: [...this.stuck.values()] };
  }

  private weight(site: number): number {
    return this.weights.get(site) ?? 1;
  }

  private add(site: number, fence: FenceInstruction): void {
    this.chosen.set(site, [...(this.chosen.get(site) ?? []).filter((other) => other.pairs & ~fence.pairs), fence]);
  }

  /** The delays from one access that the chosen fences leave open, each with its sites. */
  private *open(first: AccessNode, { question }: Demand): Generator<{ needs: number; sites: number[] }> {
    const fenceAt = (site: number): number => this.chosen.get(site)?.reduce((all, fence) => all | fence.pairs, 0) ?? 0;
    for (const delay of delaysFrom(first, { ...question, fenceAt }, () => this.visits++)) {
      const sites = [...new Set(delay.path().flatMap(({ effect }) => (effect.kind === 'site' ? [effect.site] : [])))];
      if (sites.length > 0) yield { needs: delay.needs, sites };
      else this.stuck.set(`${first.id} ${delay.second.id}`, delay);
    }
  }

  private async solve(): Promise<boolean> {
    const clauses = new Map<string, string[]>();
    const costs = new Map<string, number>();
    const deadline = Date.now() + 1000 * LIMITS.seconds;
    for (let round = 0; round < LIMITS.rounds; round++) {
      const before = clauses.size;
      for (const demand of this.demands) {
        for (const first of demand.firsts) {
          let taken = 0;
          for (const { needs, sites } of this.open(first, demand)) {
            const clause = sites.flatMap((site) =>
              this.fences.flatMap((fence, kind) => {
                if (needs & ~fence.pairs) return [];
                costs.set(`s${site}f${kind}`, fence.cost * this.weight(site) + this.penalty(site));
                return [`s${site}f${kind}`];
              }),
            );
            clauses.set(clause.join(), clause);
            if (++taken === NEAREST) break;
          }
          if (clauses.size > LIMITS.clauses || this.visits > LIMITS.visits) return false;
        }
      }
      if (clauses.size === before) return true;
      const cover = await cheapestCover(costs, [...clauses.values()], Math.max(0.1, (deadline - Date.now()) / 1000));
      if (!cover) return false;
      this.chosen = new Map();
      for (const [site, kind] of cover.map((name) => name.slice(1).split('f').map(Number)))
        this.add(site, this.fences[kind]);
    }
    return false;
  }

  /** Closes each open path at its last cheapest site. That is sound, and needs no solver. */
  private greedy(): void {
    for (const demand of this.demands) {
      for (const first of demand.firsts) {
        for (let [open] = this.open(first, demand); open; [open] = this.open(first, demand)) {
          const { needs, sites } = open;
          const price = (site: number): number => (this.chosen.has(site) ? 0 : this.weight(site) + this.penalty(site));
          const site = sites.reduce((best, other) =>
            Math.floor(price(other)) <= Math.floor(price(best)) ? other : best,
          );
          const wanted = (this.chosen.get(site) ?? []).reduce((all, fence) => all | fence.pairs, needs);
          this.add(site, this.fences.find((fence) => (wanted & ~fence.pairs) === 0) as FenceInstruction);
        }
      }
    }
  }
}
