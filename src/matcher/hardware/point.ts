/**
 * A moment in the subject's trace: an event, or the instant just before or just after one. A barrier instruction is at
 * its own event, and an update that is a full barrier acts on both sides of its event. Points compare with `<`.
 */
export type Point = number & { readonly isPoint: true };

export const justBefore = (index: number): Point => (3 * index - 1) as Point;
export const at = (index: number): Point => (3 * index) as Point;
export const justAfter = (index: number): Point => (3 * index + 1) as Point;

/** Earlier than any access, even one before entry, and later than any after return. */
export const NEVER_BEFORE = -Infinity as Point;
export const NEVER_AFTER = Infinity as Point;

/** The index of the first event that lies after a point. */
export const eventAfter = (point: Point): number => Math.floor(point / 3) + 1;

export const earlier = (a: Point, b: Point): Point => (a < b ? a : b);

/** How many of the sorted `points` are not later than `point`. */
export function countUpTo(points: readonly Point[], point: Point): number {
  let low = 0;
  let high = points.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (points[middle] > point) high = middle;
    else low = middle + 1;
  }
  return low;
}
