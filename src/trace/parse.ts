import type { Access, Event, Location, Trace, Write } from './events.js';
import { FieldError, Fields } from './fields.js';
import { HARDWARE_FLAGS } from './format.js';
import { ORDERS, type Order } from './order.js';
import { parsePairs } from './pairs.js';

export class TraceSyntaxError extends Error {}

interface Draft extends Trace {
  init: Write[];
  layouts: Map<string, Location[]>;
  pointers: Map<bigint, string>;
  statics?: Set<string>;
}

const FORBIDDEN_ORDERS: Record<Access['kind'], readonly Order[]> = {
  load: ['release', 'acq_rel'],
  store: ['consume', 'acquire', 'acq_rel'],
  rmw: [],
};
const MAX_OBJECT_BYTES = 2 ** 31;

function readPairs(fields: Fields): number {
  const text = fields.word('pairs such as rr,rw');
  const pairs = parsePairs(text);
  if (pairs === undefined) throw new FieldError(`\`${text}\` is not a list of rr, rw, wr and ww`);
  return pairs;
}

function applyAttribute(access: Access, word: string): void {
  const order = ORDERS.find((name) => name === word);
  const flag = HARDWARE_FLAGS.find((name) => `hw:${name}` === word);
  if (order) {
    if (access.order) throw new FieldError(`a second order, \`${word}\``);
    if (FORBIDDEN_ORDERS[access.kind].includes(order)) throw new FieldError(`a ${access.kind} cannot be ${order}`);
    access.order = order;
  } else if (flag) (access.hardware ??= {})[flag] = true;
  else if (word === 'hw:acquire-pc') (access.hardware ??= {}).acquire = 'pc';
  else if (word === 'hw:acquire-sc') (access.hardware ??= {}).acquire = 'sc';
  else if (word === 'volatile' || word === 'bulk' || word === 'indivisible') access[word] = true;
  else if (word === 'irrelevant' && access.kind === 'load') access.irrelevant = true;
  else throw new FieldError(`\`${word}\` is not an order (${ORDERS.join(', ')}) or a mark of a ${access.kind}`);
}

function readAccess(kind: Access['kind'], fields: Fields, trace: Draft): Access {
  const { object, offset, size, value } = fields.write();
  const access: Access =
    kind === 'rmw'
      ? { kind, object, offset, size, old: value, value: fields.value(size) }
      : { kind, object, offset, size, value };
  while (!fields.done) applyAttribute(access, fields.word('a mark'));
  if (kind === 'rmw' && !access.order && !trace.machine) throw new FieldError('an rmw needs an order');
  return access;
}

function readLocation(fields: Fields, trace: Draft): void {
  const { object, offset, size } = fields.range(MAX_OBJECT_BYTES);
  const name = fields.done ? object : fields.word('a name');
  const location: Location = { offset, size, path: name.startsWith(object) ? name.slice(object.length) : `.${name}` };
  if (!fields.done) location.mask = fields.value(size);
  const layout = trace.layouts.get(object) ?? [];
  const last = layout.at(-1);
  if (last && last.offset + last.size > offset) throw new FieldError('locations must ascend and not overlap');
  layout.push(location);
  trace.layouts.set(object, layout);
}

/** Returns the event on the line, or records the declaration that it holds. */
function readLine(fields: Fields, trace: Draft): Event | undefined {
  const kind = fields.word('an event');
  switch (kind) {
    case 'load':
    case 'store':
    case 'rmw':
      return readAccess(kind, fields, trace);
    case 'fence': {
      const word = fields.word('an order');
      const order = ORDERS.find((name) => name === word);
      if (!order) throw new FieldError(`\`${word}\` is not an order (${ORDERS.join(', ')})`);
      return fields.mark('clobber') ? { kind, order, clobber: true } : { kind, order };
    }
    case 'barrier':
      if (!trace.machine) throw new FieldError('a barrier needs a `machine` line before it');
      return { kind, pairs: readPairs(fields) };
    case 'lock':
    case 'unlock':
      return { kind, ...fields.place() };
    case 'call':
      return { kind, name: fields.word('a function'), ...(fields.mark('leaf') && { leaf: true }) };
    case 'alloc':
    case 'publish':
    case 'free':
      return { kind, ...fields.range(MAX_OBJECT_BYTES), ...(fields.mark('automatic') && { automatic: true }) };
    case 'other': {
      const writes = [fields.write()];
      while (!fields.done) writes.push(fields.write());
      return { kind, writes };
    }
    case 'init':
      trace.init.push(fields.write());
      return undefined;
    case 'location':
      readLocation(fields, trace);
      return undefined;
    case 'machine':
      trace.machine = { name: fields.word('a name'), keeps: readPairs(fields), multiCopyAtomic: !fields.done };
      if (!fields.done && fields.word('') !== 'multi-copy-atomic') throw new FieldError('expected multi-copy-atomic');
      return undefined;
    case 'static':
      (trace.statics ??= new Set()).add(fields.place().object);
      return undefined;
    case 'endian':
      if (fields.word('big') !== 'big') throw new FieldError('expected `endian big`');
      trace.bigEndian = true;
      return undefined;
    default:
      throw new FieldError(`\`${kind.slice(0, 40)}\` is not an event (init, load, store, rmw, fence, lock, unlock)`);
  }
}

/** Reads the text form of a trace. Throws `TraceSyntaxError`, whose message starts with `file:line:`. */
export function parseTrace(text: string, file: string = 'trace'): Trace {
  const trace: Draft = { events: [], init: [], layouts: new Map(), pointers: new Map() };
  text.split(/\r\n|\r|\n/).forEach((line, index) => {
    const hash = line.indexOf('#');
    const code = (hash < 0 ? line : line.slice(0, hash)).trim();
    if (code === '') return;
    try {
      const fields = new Fields(code.split(/\s+/), trace.pointers);
      const event = readLine(fields, trace);
      fields.end();
      if (!event) return;
      const site = hash < 0 ? null : /^# line (\d+)(?:: (.*))?$/.exec(line.slice(hash));
      if (site) Object.assign(event, { line: Number(site[1]) }, site[2] && { instruction: site[2] });
      trace.events.push(event);
    } catch (error) {
      if (error instanceof FieldError) throw new TraceSyntaxError(`${file}:${index + 1}: ${error.message}`);
      throw error;
    }
  });
  return trace;
}
