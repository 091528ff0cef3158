// The threads of a skeleton as a litmus test, once in assembly and once in C.
import { arithmeticOf, isExclusivePair, type Dialect, type Made, type Operation } from '../../../targets/dialect.js';
import type { Thread } from './skeleton.js';

/** A test that lacks only its title and its condition. */
export interface Body {
  header: string;
  text: string;
  /** Where each operation leaves the value that it has read, such as `1:X2`. */
  results: Map<Operation, string>;
  /** What must hold at the end if each thread has kept to the traced path. */
  onPath: string[];
}

class Column {
  readonly lines: string[] = [];
  readonly addresses = new Map<string, string>();
  /** Set when the dialect has no word for something. */
  failed = false;
  private registers = 0;
  private labels = 0;
  private succeeded: { operand: string; state: string } | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly number: number,
    private readonly body: Pick<Body, 'results' | 'onPath'>,
  ) {}

  /** An update that is a full barrier has no word of its own, but where all are and it changes something. */
  access(made: Made, dependent: boolean): void {
    const { kind, operation, hardware } = made;
    const onlyReads = operation.kind === 'load';
    if (!hardware.full || (this.dialect.direct && !onlyReads)) return this.bare(made, dependent);
    this.lines.push(this.dialect.barrier(undefined));
    this.bare(
      { ...made, kind: onlyReads ? 'load' : kind, hardware: { compare: hardware.compare && !onlyReads } },
      dependent,
    );
    this.lines.push(this.dialect.barrier(undefined));
  }

  private bare(made: Made, dependent: boolean): void {
    const { dialect, body, number } = this;
    const { kind, operation, hardware } = made;
    const address = dialect.direct ? operation.location : this.addressOf(operation.location);
    const result = kind === 'store' ? undefined : this.register();
    const paired = isExclusivePair(made) && !dialect.direct;
    // A pair that stands for a load stores what it has read.
    const writesBack = paired && operation.kind === 'load';
    const value = kind === 'load' || dialect.direct || writesBack ? undefined : this.register();
    const status = paired && !dialect.failure ? this.register() : undefined;
    if (value) this.lines.push(dialect.set(value.operand, operation.value));
    const operands = {
      address,
      result: result?.operand ?? '',
      value: (writesBack ? result : value)?.operand ?? '',
      status: status?.operand ?? '',
    };
    const lines = dialect.access(made, operands);
    this.failed ||= lines === undefined;
    this.lines.push(...(lines ?? []));
    if (status) body.onPath.push(`${number}:${status.state}=0`);
    else if (paired) {
      this.succeeded ??= this.register();
      this.lines.push(`${dialect.failure} END${number}`);
    }
    if (!result || hardware.noRead) return;
    if (operation.kind !== 'store') body.results.set(operation, `${number}:${result.state}`);
    if (hardware.compare && operation.kind === 'rmw')
      body.onPath.push(`${number}:${result.state}=${operation.expected}`);
    const flush = hardware.acquire === 'pc' ? dialect.flush : undefined;
    if (dependent || flush) this.lines.push(...dialect.branch(result.operand, `L${number}${this.labels++}`));
    if (flush) this.lines.push(flush);
  }

  close(): void {
    const { succeeded, number } = this;
    if (!succeeded) return;
    this.lines.push(this.dialect.set(succeeded.operand, 1), `END${number}:`);
    this.body.onPath.push(`${number}:${succeeded.state}=1`);
  }

  private addressOf(location: string): string {
    if (!this.addresses.has(location)) this.addresses.set(location, this.register().state);
    return this.addresses.get(location) as string;
  }

  private register(): { operand: string; state: string } {
    const register = this.dialect.register(this.registers++);
    this.failed ||= register === undefined;
    return register ?? { operand: '', state: '' };
  }
}

/** With `dependent`, all that follows a read depends on it by a branch. Undefined if the dialect cannot say it. */
export function assemblyBody(threads: readonly Thread[], dialect: Dialect, dependent: boolean): Body | undefined {
  const body = { results: new Map<Operation, string>(), onPath: [] };
  const columns = threads.map(({ machine }, number) => {
    const column = new Column(dialect, number, body);
    for (const step of machine)
      if ('barrier' in step) column.lines.push(dialect.barrier(step.barrier));
      else column.access(step, dependent);
    column.close();
    return column;
  });
  if (columns.some(({ failed }) => failed)) return undefined;
  const initial = columns.flatMap(({ addresses }, number) =>
    addresses.size > 0
      ? `${[...addresses].map(([name, register]) => `${number}:${register}=${name};`).join(' ')}\n`
      : [],
  );
  const cells = columns.map(({ lines }, number) => [`P${number}`, ...lines]);
  const widths = cells.map((lines) => Math.max(...lines.map(({ length }) => length)));
  const rows = Array.from(
    { length: Math.max(...cells.map(({ length }) => length)) },
    (_, row) => ` ${cells.map((lines, i) => (lines[row] ?? '').padEnd(widths[i])).join(' | ')} ;\n`,
  );
  return {
    ...body,
    header: dialect.header,
    text: `{${initial.length > 0 ? '\n' : ''}${initial.join('')}}\n${rows.join('')}`,
  };
}

export function dialectFor(threads: readonly Thread[], dialects: readonly Dialect[]): Dialect | undefined {
  return dialects.find((dialect) => assemblyBody(threads, dialect, false));
}

function expressionOf({ kind, location, order, value }: Operation, made: Made | undefined): string {
  if (!order) return kind === 'load' ? `*${location}` : `*${location} = ${value}`;
  const arithmetic = value === 0 ? 'add' : made && arithmeticOf(made);
  const name = kind !== 'rmw' ? kind : arithmetic ? `fetch_${arithmetic}` : 'exchange';
  return `atomic_${name}_explicit(${location}, ${kind === 'load' ? '' : `${value}, `}memory_order_${order})`;
}

/** A compare-and-swap is the load or the exchange that it comes to on the traced path. */
export function sourceBody(threads: readonly Thread[]): Body {
  const results = new Map<Operation, string>();
  const onPath: string[] = [];
  const functions = threads.map(({ source, machine }, number) => {
    const parameters = new Set<string>();
    const lines = source.map((step, index) => {
      if ('fence' in step) return `atomic_thread_fence(memory_order_${step.fence});`;
      const made = machine.filter((one) => 'operation' in one).find(({ operation }) => operation === step);
      parameters.add(`${step.order ? 'atomic_int' : 'int'}* ${step.location}`);
      if (step.kind === 'store') return `${expressionOf(step, made)};`;
      results.set(step, `${number}:r${index}`);
      if (step.kind === 'rmw' && made?.hardware.compare) onPath.push(`${number}:r${index}=${step.expected}`);
      return `int r${index} = ${expressionOf(step, made)};`;
    });
    return `P${number}(${[...parameters].join(', ')}) {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`;
  });
  return { header: 'C', text: `{}\n${functions.join('')}`, results, onPath };
}
