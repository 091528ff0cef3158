// How a demo reaches the objects that have no name: heap blocks, and automatic objects that the program has published.
import { isAccess, type Trace } from '../../../trace/events.js';
import { UNNAMED, variableFor } from './places.js';

const BLOCK_BYTES = 65536;
const MOST_BLOCKS = 64;
const USE = /\bdemo_for_(heap|local)(\d+)\b/g;

const allocatorText = (
  first: number,
): string => `/* The C library lets a program replace its allocator. This one gives each block that the entry function allocates
 * pages of its own, in order, so that the demo knows where each is. It never uses memory twice. */
static char demo_blocks[${MOST_BLOCKS}][${BLOCK_BYTES}] __attribute__((aligned(${BLOCK_BYTES})));
static char demo_rest[1 << 24] __attribute__((aligned(64)));
static unsigned long demo_blocks_used = ${first}, demo_rest_used;
static __thread int demo_is_in_entry;
#define DEMO_REPLACES(name) __asm__(#name) __attribute__((used, noinline, no_sanitize("thread", "undefined")))
void *demo_malloc(unsigned long size) DEMO_REPLACES(malloc);
void *demo_calloc(unsigned long count, unsigned long size) DEMO_REPLACES(calloc);
void *demo_realloc(void *old, unsigned long size) DEMO_REPLACES(realloc);
void demo_free(void *block) DEMO_REPLACES(free);
void *demo_malloc(unsigned long size) {
  if (demo_is_in_entry && demo_blocks_used < ${MOST_BLOCKS} && size <= ${BLOCK_BYTES}) return demo_blocks[demo_blocks_used++];
  unsigned long at = __atomic_fetch_add(&demo_rest_used, (size + 63) & -64ul, __ATOMIC_RELAXED);
  return at + 2 * size < sizeof demo_rest ? demo_rest + at : 0;
}
void *demo_calloc(unsigned long count, unsigned long size) { return demo_malloc(count * size); }
void *demo_realloc(void *old, unsigned long size) {
  void *block = demo_malloc(size);
  return old && block ? __builtin_memmove(block, old, size) : block;
}
void demo_free(void *block) {}
`;

/** An automatic object is found through the pointer that has published it. */
function reachedText(object: string, { events }: Trace): string {
  const published = events.findIndex((event) => event.kind === 'publish' && event.object === object);
  const store = events.slice(0, Math.max(0, published)).findLast(isAccess);
  if (!store || UNNAMED.test(store.object)) return '';
  const holder = `(char **)((char *)&${variableFor(store.object)} + ${store.offset})`;
  return `#define ${variableFor(object)} (*__atomic_load_n(${holder}, __ATOMIC_ACQUIRE))\n`;
}

export const usesBlocks = (harness: string): boolean => [...harness.matchAll(USE)].some(([, kind]) => kind === 'heap');

/** The definitions that a harness needs. `madeUp` is the number of blocks that the check has made up before the call. */
export function unnamedText(harness: string, madeUp: number, reference: () => Trace | undefined): string {
  const used = new Map([...harness.matchAll(USE)].map(([whole, kind, number]) => [whole, { kind, number }]));
  const definitions = [...used].map(([variable, { kind, number }]) => {
    if (kind === 'heap') return `#define ${variable} demo_blocks[${Number(number) - 1}]\n`;
    const trace = reference();
    return trace ? reachedText(kind + number, trace) : '';
  });
  return (usesBlocks(harness) ? allocatorText(madeUp) : '') + definitions.join('');
}
