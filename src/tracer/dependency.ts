import { listingOf } from '../compiler/disassemble.js';
import type { Image } from '../compiler/image.js';
import { Halt } from './ending.js';

/** How many instructions are followed from a load, over all paths. */
const REACH = 400;

const known = new WeakMap<Image, Map<number, Set<number>>>();

/** The conditional branches whose condition is computed from what the instruction at `start` writes, on some path. */
function dependentBranches(image: Image, start: number): Set<number> {
  const listing = listingOf(image);

  if (!listing.has(start)) throw new Halt('unsupported', 'orders a load by a branch, and following that needs objdump');
  const branches = new Set<number>();
  const seen = new Set<string>();
  const work: [number, string[] | undefined][] = [[start, undefined]];
  for (const [address, tainted] of work) {
    const line = listing.get(address);
    const use = line && image.target.registerUse?.(line.mnemonic, line.operands);
    if (!use || seen.size === REACH || seen.size === seen.add(`${address} ${tainted?.join()}`).size) continue;
    const depends = !tainted || use.reads.some((register) => tainted.includes(register));
    if (depends && use.goes === 'either') branches.add(address);
    const after = [
      ...(tainted ?? []).filter((register) => !use.writes.includes(register)),
      ...(depends ? use.writes : []),
    ].sort();
    if (after.length === 0) continue;
    if (use.goes === 'on' || use.goes === 'either') work.push([line.next, after]);
    if ((use.goes === 'there' || use.goes === 'either') && line.target !== undefined) work.push([line.target, after]);
  }
  return branches;
}

/** Whether the branch at one address has a dependency, through the registers, on the load or update at another. */
export function dependsOn(image: Image, branch: number, load: number): boolean {
  const loads = known.get(image) ?? new Map<number, Set<number>>();
  const branches = loads.get(load) ?? dependentBranches(image, load);
  known.set(image, loads.set(load, branches));
  return branches.has(branch);
}
