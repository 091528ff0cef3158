/** What the analysis knows of functions that the program does not define. */
export type LibraryCall =
  | { kind: 'start'; routine: number; argument: number }
  | { kind: 'lock' | 'unlock' | 'join' | 'allocate' | 'copy' | 'fill' | 'harmless' | 'unknown' };

const KINDS: readonly [RegExp, LibraryCall][] = [
  [/^pthread_create$/, { kind: 'start', routine: 2, argument: 3 }],
  [/^thrd_create$/, { kind: 'start', routine: 1, argument: 2 }],
  [/^(pthread_(mutex|spin)|mtx)_lock$/, { kind: 'lock' }],
  [/^(pthread_(mutex|spin)|mtx)_unlock$/, { kind: 'unlock' }],
  [/^(pthread|thrd)_join$/, { kind: 'join' }],
  [/^(malloc|calloc|aligned_alloc|_Zn[wa][mj])$/, { kind: 'allocate' }],
  [/^(llvm\.)?mem(cpy|move)/, { kind: 'copy' }],
  [/^(llvm\.)?memset/, { kind: 'fill' }],
  [
    /^(llvm\.|__assert|__cxa_|_Zd[la]Pv|_ZSt\d+(terminate|__throw)|(free|abort|exit|f?printf|puts|putchar|u?sleep|nanosleep|sched_yield|rand)$|(pthread|thrd|mtx)_(\w*init|\w*destroy|exit|yield|self|detach)$)/,
    { kind: 'harmless' },
  ],
];

export function libraryCall(name: string): LibraryCall {
  return KINDS.find(([names]) => names.test(name))?.[1] ?? { kind: 'unknown' };
}
