import type { Access, Event, Hardware, Trace, Write } from './events.js';
import { formatPairs } from './pairs.js';
import { addressText } from './ranges.js';

export const HARDWARE_FLAGS = [
  'release',
  'full',
  'single',
  'noRead',
  'compare',
  'torn',
  'exclusive',
  'joined',
  'wider',
  'unflushed',
  'unconditional',
] as const;

export function formatValue(trace: Trace, value: bigint): string {
  return trace.pointers?.get(value) ?? (value < 65536n ? value.toString() : `0x${value.toString(16)}`);
}

function writeText(trace: Trace, write: Write): string {
  return `${addressText(write)} ${write.size} ${formatValue(trace, write.value)}`;
}

function hardwareWords(hardware: Hardware = {}): string[] {
  const flags = HARDWARE_FLAGS.filter((flag) => hardware[flag]).map((flag) => `hw:${flag}`);
  return hardware.acquire ? [`hw:acquire-${hardware.acquire}`, ...flags] : flags;
}

function accessText(trace: Trace, access: Access): string {
  return [
    access.kind.padEnd(5),
    addressText(access),
    access.size,
    access.kind === 'rmw' && formatValue(trace, access.old),
    formatValue(trace, access.value),
    access.order,
    access.volatile && 'volatile',
    access.bulk && 'bulk',
    access.indivisible && 'indivisible',
    access.kind === 'load' && access.irrelevant && 'irrelevant',
    ...hardwareWords(access.hardware),
  ]
    .filter(Boolean)
    .join(' ');
}

function eventText(trace: Trace, event: Event): string {
  switch (event.kind) {
    case 'load':
    case 'store':
    case 'rmw':
      return accessText(trace, event);
    case 'fence':
      return `fence ${event.order}${event.clobber ? ' clobber' : ''}`;
    case 'barrier':
      return `barrier ${formatPairs(event.pairs)}`;
    case 'lock':
    case 'unlock':
      return `${event.kind.padEnd(5)} ${addressText(event)}`;
    case 'call':
      return `call  ${event.name}${event.leaf ? ' leaf' : ''}`;
    case 'alloc':
    case 'publish':
    case 'free':
      return `${event.kind.padEnd(5)} ${addressText(event)} ${event.size}${event.automatic ? ' automatic' : ''}`;
    case 'other':
      return `other ${event.writes.map((write) => writeText(trace, write)).join(' ')}`;
  }
}

function siteText(event: Event): string {
  const parts = [event.line && `line ${event.line}`, event.instruction].filter(Boolean);
  return parts.length > 0 ? ` # ${parts.join(': ')}` : '';
}

/** The text form of a trace, which `parseTrace` reads back. */
export function formatTrace(trace: Trace): string {
  const lines: string[] = [];
  if (trace.machine) {
    const { name, keeps, multiCopyAtomic } = trace.machine;
    lines.push(`machine ${name} ${formatPairs(keeps)}${multiCopyAtomic ? ' multi-copy-atomic' : ''}`);
  }
  if (trace.bigEndian) lines.push('endian big');
  for (const [object, layout] of trace.layouts) {
    for (const { offset, size, path, mask } of layout) {
      const masked = mask === undefined ? '' : ` 0x${mask.toString(16)}`;
      lines.push(`location ${addressText({ object, offset })} ${size} ${object}${path}${masked}`);
    }
  }
  for (const object of trace.statics ?? []) lines.push(`static ${object}`);
  for (const write of trace.init) lines.push(`init  ${writeText(trace, write)}`);
  for (const event of trace.events) lines.push((eventText(trace, event).padEnd(36) + siteText(event)).trimEnd());
  return lines.map((line) => `${line}\n`).join('');
}
