import { runLitmus } from '../../src/model/run.js';

const ORDERS = { rlx: 'relaxed', acq: 'acquire', rel: 'release', acq_rel: 'acq_rel', sc: 'seq_cst' };
const CALLS = { load: 'load', store: 'store', cas: 'compare_exchange_strong', add: 'fetch_add' };
const PARAMETERS = [...'abpqwxyz'].map((name) => `atomic_int *${name}`).join(', ');

/** A C test over the locations a, b, p, q, w, x, y and z, from threads written as `store(x, 1, rel); r = load(y, acq);`. */
export function inC(threads, condition = 'true', initial = '') {
  const spelt = (body) =>
    body
      .replace(/\b(rlx|acq_rel|acq|rel|sc)\b/g, (order) => `memory_order_${ORDERS[order]}`)
      .replace(/\b(load|store|cas|add)\(/g, (_, name) => `atomic_${CALLS[name]}_explicit(`)
      .replace(/\bfence\(/g, 'atomic_thread_fence(');
  const functions = threads.map((body, i) => `P${i}(${PARAMETERS}) { ${spelt(body)} }`);
  return `C case\n{ ${initial} }\n${functions.join('\n')}\nexists (${condition})\n`;
}

/** An assembly test, from threads whose instructions are parted by semicolons. */
export function inAssembly(architecture, initial, threads, condition) {
  const columns = threads.map((thread, i) => [`P${i}`, ...thread.split(';')]);
  const rows = Array.from({ length: Math.max(...columns.map(({ length }) => length)) }, (_, row) =>
    columns.map((column) => column[row] ?? '').join(' | '),
  );
  return `${architecture} case\n{ ${initial} }\n${rows.join(' ;\n')} ;\nexists (${condition})\n`;
}

/** `racy`, `possible`, `never`, or why it is undecided. */
export function verdict(text, model) {
  const { observation, racy, reason } = runLitmus(text, { model });
  return reason ?? (racy ? 'racy' : observation === 'never' ? 'never' : 'possible');
}
