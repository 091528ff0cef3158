// A function may promise how long scalable vectors are, and its code is then wrong on any other processor.

const RANGE = /\bvscale_range\((\d+)(?:, ?(\d+))?\)/g;

/** The least `vscale` that is enough for every function of a module. Undefined if none says. */
export function vscaleOf(ir: string): number | undefined {
  const least = [...new Set([...ir.matchAll(RANGE)].map(([, low]) => Number(low)))];
  return least.length > 0 ? Math.max(...least) : undefined;
}

/** All functions run on one processor, so those that ask for shorter vectors are built for its length. A bound of 0 is none. */
export function withOneVscale(ir: string): string {
  const vscale = vscaleOf(ir) ?? 1;
  return ir.replace(RANGE, (whole, low: string, high: string = low) =>
    Number(high) === 0 || Number(high) >= vscale ? whole : `vscale_range(${vscale},${vscale})`,
  );
}
