/* The legal transformations as single steps on lists, straight from chapter 4 of the thesis. No code of the matcher is used. */

const among = (order, ...orders) => orders.includes(order);
const reads = ({ op }) => op === 'load' || op === 'rmw' || op === 'lock';
const writes = ({ op }) => op === 'store' || op === 'rmw' || op === 'unlock';
export const isPlain = ({ op, order }) => (op === 'load' || op === 'store') && !order;
export const acquires = (e) =>
  e.op === 'lock' || ((reads(e) || e.op === 'fence') && among(e.order, 'acquire', 'acq_rel', 'seq_cst'));
export const releases = (e) =>
  e.op === 'unlock' || ((writes(e) || e.op === 'fence') && among(e.order, 'release', 'acq_rel', 'seq_cst'));

/** Table 4.1, first variant. A row is the earlier event, a column the later. */
const COLUMNS = ['R', 'Rsc', 'Wna', 'Wrlx', 'Wrel', 'C', 'Crel', 'Facq', 'Frel'];
const TABLE = {
  Rna: '1111.1.1.',
  Rrlx: '1111.1...',
  Racq: '.......1.',
  W: '1111.1.1.',
  Wsc: '1.11.1.1.',
  C: '1111.1...',
  Cacq: '.......1.',
  Facq: '.......1.',
  Frel: '111.1.111',
};

function row(e) {
  if (e.op === 'fence') return acquires(e) ? 'Facq' : 'Frel';
  if (e.op === 'load') return acquires(e) ? 'Racq' : e.order ? 'Rrlx' : 'Rna';
  if (e.op === 'store' || e.op === 'unlock') return e.order === 'seq_cst' ? 'Wsc' : 'W';
  return acquires(e) ? 'Cacq' : 'C';
}

function column(e) {
  if (e.op === 'fence') return releases(e) ? 'Frel' : 'Facq';
  if (e.op === 'load' || e.op === 'lock') return e.order === 'seq_cst' ? 'Rsc' : 'R';
  if (e.op === 'store' || e.op === 'unlock') return releases(e) ? 'Wrel' : e.order ? 'Wrlx' : 'Wna';
  return releases(e) ? 'Crel' : 'C';
}

export function swappable(a, b) {
  if (a.at && a.at === b.at) return false;
  // The table has no seq_cst fence. It is an acquire and then a release, so each half must pass.
  const halves = (e) =>
    e.op === 'fence' && e.order === 'seq_cst' ? ['acquire', 'release'].map((order) => ({ ...e, order })) : [e];
  if (
    [a, b].some((e) => e.op === 'fence' && e.order === 'seq_cst') &&
    ![a, b].some((e) => e.op === 'fence' && e.order !== 'seq_cst')
  )
    return false;
  return halves(a).every((x) => halves(b).every((y) => TABLE[row(x)][COLUMNS.indexOf(column(y))] === '1'));
}

const hasPair = (between) => between.some((e, i) => releases(e) && between.slice(i + 1).some(acquires));
const RANK = { relaxed: 0, acquire: 1, release: 1, seq_cst: 2 };
const stronger = (a, b) => (RANK[a.order] >= RANK[b.order] ? a.order : b.order);

function asStrongAs(load, update) {
  if (load.order === 'seq_cst' || update.order === 'seq_cst') return 'seq_cst';
  if (!acquires(load)) return update.order;
  return releases(update) ? 'acq_rel' : 'acquire';
}

/** Every trace that one swap or one elimination makes of this one. */
export function* steps(trace) {
  for (const [i, e] of trace.entries()) {
    const next = trace[i + 1];
    if (next && swappable(e, next)) yield trace.toSpliced(i, 2, next, e);
    if (isPlain(e)) {
      const p = trace.findLastIndex((other, j) => j < i && other.at === e.at);
      const n = trace.findIndex((other, j) => j > i && other.at === e.at);
      if (e.irrelevant) yield trace.toSpliced(i, 1); // IR
      if (p >= 0 && trace[p].value === e.value && !hasPair(trace.slice(p + 1, i))) {
        // RaR, RaW, WaR, WaW. A read that now supplies a value that matters is no longer irrelevant.
        const source = e.op === 'load' && !e.irrelevant ? { ...trace[p], irrelevant: undefined } : trace[p];
        yield trace.with(p, source).toSpliced(i, 1);
      }
      // No other thread can write between two accesses without a pair, so a read or a dead write may wait until the second.
      if ((e.op === 'load' || trace[n]?.op === 'store') && n > i + 1 && !hasPair(trace.slice(i + 1, n)))
        yield trace.toSpliced(n, 0, e).toSpliced(i, 1);
      // Nor can it look between two writes without a pair, so the second may follow the first at once.
      if (e.op === 'store' && trace[p]?.op === 'store' && !hasPair(trace.slice(p + 1, i)))
        yield trace.toSpliced(i, 1).toSpliced(p + 1, 0, e);
      if (e.op === 'store' && n >= 0 && trace[n].op === 'store' && !hasPair(trace.slice(i + 1, n)))
        yield trace.toSpliced(i, 1); // OW
    } else if (next && e.at === next.at) {
      const both = `${e.op} ${next.op}`;
      if (both === 'load load') yield trace.toSpliced(i, 2, { ...e, order: stronger(e, next) });
      if (both === 'store store') yield trace.toSpliced(i, 2, { ...next, order: stronger(e, next) });
      if (both === 'store load')
        yield trace.toSpliced(i, 2, { ...e, order: next.order === 'seq_cst' ? 'seq_cst' : e.order });
      if (both === 'load rmw') yield trace.toSpliced(i, 2, { ...next, order: asStrongAs(e, next) });
      if (both === 'fence fence') yield trace.toSpliced(i, 2, e.order === next.order ? e : { ...e, order: 'seq_cst' });
    }
  }
}

/** Every trace that one step makes by adding a fence or a load, or by strengthening an order. */
export function* additions(trace) {
  for (const [i, e] of trace.entries()) {
    yield trace.toSpliced(i, 0, { op: 'fence', order: 'seq_cst' });
    yield trace.toSpliced(i, 0, { op: 'load', at: 'z', value: 0, irrelevant: true });
    if (e.order) yield trace.with(i, { ...e, order: 'seq_cst' });
  }
}

/** Everything that a chain of `step`s reaches. */
export function closure(trace, step) {
  const found = new Map([[JSON.stringify(trace), trace]]);
  for (const known of found.values()) for (const next of step(known)) found.set(JSON.stringify(next), next);
  return [...found.values()];
}
