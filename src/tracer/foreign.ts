import koffi from 'koffi';

export interface EngineFiles {
  unicorn: string;
  /** By the name of its source: the emulators of processors that Unicorn lacks. */
  cores: Record<string, string>;
  probe: string;
  /** Only on an x86-64 host. */
  runner: string | undefined;
}

declare const pointer: unique symbol;
export interface Pointer {
  readonly [pointer]: true;
}

export type Notify = (reason: number, address: number, size: number) => void;

/** Unicorn's C API. */
export interface Emulator {
  /** Tells the probe that its hooks are called by this one. */
  use(): void;
  open(arch: number, mode: number, engine: [Pointer | null]): number;
  close(engine: Pointer): number;
  control(engine: Pointer, control: number, type: 'int', value: number): number;
  mapZeros(engine: Pointer, address: number, size: number, protection: number): number;
  mapPointer(engine: Pointer, address: number | bigint, size: number, protection: number, host: bigint): number;
  unmap(engine: Pointer, address: number | bigint, size: number): number;
  addHook(
    engine: Pointer,
    hook: [number],
    type: number,
    callback: Pointer,
    data: null,
    begin: number,
    end: number | bigint,
  ): number;
  readRegister(engine: Pointer, register: number, value: BigUint64Array): number;
  writeRegister(engine: Pointer, register: number, value: BigUint64Array): number;
  start(engine: Pointer, begin: number, until: number, timeout: 0, count: 0): number;
  errorText(error: number): string;
  allocateContext(engine: Pointer, context: [Pointer | null]): number;
  saveContext(engine: Pointer, context: Pointer): number;
  restoreContext(engine: Pointer, context: Pointer): number;
  freeContext(context: Pointer): number;
  contextSize(engine: Pointer): number;
}

/** The emulators, and native/probe.c. */
export interface Foreign {
  runner: string | undefined;
  view(bytes: Pointer, size: number): ArrayBuffer;
  addressOf(bytes: Pointer): bigint;
  /** Sets the function that the probe calls. It must not throw. */
  onNotify(callback: Notify): void;

  /** Unicorn, or the emulator built from that source. */
  emulator(source?: string): Emulator;

  state(): Pointer;
  codeHook(): Pointer;
  accessHook(): Pointer;
  forbiddenHook(): Pointer;
  unmappedHook(): Pointer;
  /** The address of the last access that this hook has heard of. */
  unmapped(): number | bigint;
  /** Holds until the next `select`. */
  alias(page: bigint, near: number): void;
  select(memory: bigint, marks: bigint, base: number, size: number, bigEndian: number): void;
  memoryFile(size: number): number;
  map(file: number, size: number): Pointer | null;
  clear(file: number, size: number): number;
  spawn(path: string, file: number, child: Int32Array): number;
  resume(socket: number, wake: number, milliseconds: number): number;
  kill(pid: number, socket: number): void;
}

/** koffi unloads a library once nothing refers to it. */
const libraries = new Map<string, koffi.IKoffiLib>();

function library(path: string): koffi.IKoffiLib {
  if (!libraries.has(path)) libraries.set(path, koffi.load(path));
  return libraries.get(path) as koffi.IKoffiLib;
}

export function canLoad(path: string): boolean {
  try {
    return Boolean(library(path).func('int uc_context_free(void *)'));
  } catch {
    return false;
  }
}

function bind(unicorn: koffi.IKoffiLib, use: koffi.KoffiFunction): Emulator {
  const needed = ['uc_emu_stop', 'uc_reg_read', 'uc_reg_write'].map((name): unknown => unicorn.symbol(name, 'void *'));
  return {
    use: () => void use(...needed),
    open: unicorn.func('int uc_open(int, int, _Out_ void **)'),
    close: unicorn.func('int uc_close(void *)'),
    control: unicorn.func('int uc_ctl(void *, int, ...)'),
    mapZeros: unicorn.func('int uc_mem_map(void *, uint64_t, size_t, uint32_t)'),
    mapPointer: unicorn.func('int uc_mem_map_ptr(void *, uint64_t, size_t, uint32_t, uintptr_t)'),
    unmap: unicorn.func('int uc_mem_unmap(void *, uint64_t, size_t)'),
    addHook: unicorn.func('int uc_hook_add(void *, _Out_ size_t *, int, void *, void *, uint64_t, uint64_t, ...)'),
    readRegister: unicorn.func('int uc_reg_read(void *, int, void *)'),
    writeRegister: unicorn.func('int uc_reg_write(void *, int, void *)'),
    start: unicorn.func('int uc_emu_start(void *, uint64_t, uint64_t, uint64_t, size_t)'),
    errorText: unicorn.func('const char *uc_strerror(int)'),
    allocateContext: unicorn.func('int uc_context_alloc(void *, _Out_ void **)'),
    saveContext: unicorn.func('int uc_context_save(void *, void *)'),
    restoreContext: unicorn.func('int uc_context_restore(void *, void *)'),
    freeContext: unicorn.func('int uc_context_free(void *)'),
    contextSize: unicorn.func('size_t uc_context_size(void *)'),
  };
}

let loaded: Foreign | undefined;

export function loadForeign(files: EngineFiles): Foreign {
  if (loaded) return loaded;
  const probe = library(files.probe);
  const emulators = new Map<string, Emulator>();
  let notify: Notify = () => {};
  const callback = koffi.register(
    (reason: number, address: number, size: number) => notify(reason, address, size),
    koffi.pointer(koffi.proto('void (uint32_t, uint32_t, uint32_t)')),
  );
  probe.func('void cmm_connect(void *)')(callback);
  const use = probe.func('void cmm_use(void *, void *, void *)');
  return (loaded = {
    runner: files.runner,
    view: koffi.view,
    addressOf: koffi.address,
    onNotify: (next) => (notify = next),

    emulator(source) {
      const path = source === undefined ? files.unicorn : files.cores[source];
      if (!emulators.has(path)) emulators.set(path, bind(library(path), use));
      return emulators.get(path) as Emulator;
    },

    state: probe.func('void *cmm_state()'),
    codeHook: probe.func('void *cmm_code_hook()'),
    accessHook: probe.func('void *cmm_access_hook()'),
    forbiddenHook: probe.func('void *cmm_forbidden_hook()'),
    unmappedHook: probe.func('void *cmm_unmapped_hook()'),
    unmapped: probe.func('uint64_t cmm_unmapped()'),
    alias: probe.func('void cmm_alias(uint64_t, uint64_t)'),
    select: probe.func('void cmm_select(uintptr_t, uintptr_t, uint32_t, uint32_t, int)'),
    memoryFile: probe.func('int cmm_memory_file(uint32_t)'),
    map: probe.func('void *cmm_map(int, uint32_t)'),
    clear: probe.func('int cmm_clear(int, uint32_t)'),
    spawn: probe.func('int cmm_spawn(const char *, int, void *)'),
    resume: probe.func('int cmm_resume(int, int, int)'),
    kill: probe.func('void cmm_kill(int, int)'),
  });
}

let snprintf: koffi.KoffiFunction | undefined;

/** One numeric conversion by the host's C library. An integer's `format` must have the length modifier `ll`. */
export function formatNumber(format: string, value: bigint | number, room: number): string {
  snprintf ??= library('libc.so.6').func('int snprintf(void *, size_t, const char *, ...)');
  const text = Buffer.alloc(room);
  const argument = typeof value === 'bigint' ? ['uint64_t', BigInt.asUintN(64, value)] : ['double', value];
  return text.toString('latin1', 0, snprintf(text, room, format, ...argument) as number);
}
