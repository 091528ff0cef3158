import type { Language, Source } from '../source.js';

export type FamilyName = 'gcc' | 'clang';

/** What an undefined function cannot do: synchronise at all, reach this file's static objects, or return. */
export type Callee = 'pure' | 'leaf' | 'noreturn';

/** Runs the compiler on a source with flags that include `-E` or `-S`, and gives the text that it writes. */
export type Emit = (source: Source, flags: readonly string[]) => Promise<string>;

/** A question about the undefined functions of a source. `flags` are those of the subject. */
export interface CalleeQuestion {
  emit: Emit;
  source: Source;
  flags: readonly string[];
  symbols: readonly string[];
}

/** The arguments of one run of the driver that joins objects. It gives assembly text if asked, and otherwise an object. */
export type JoinArguments = (flags: readonly string[], objects: readonly string[], assembly: boolean) => string[];

/** All that differs between gcc and clang when cmm-fuzz builds a program and traces it. */
export interface Family {
  name: FamilyName;
  /** The family that gives a second opinion on this one. */
  other: FamilyName;
  /** The macro that holds the major version. */
  versionMacro: string;
  readsIr: boolean;
  /** How its maintainers name the pass that triage has found. */
  passName(cause: string): string;
  /** The program that builds for a foreign triple, without a version number, and the flags that it needs for that. */
  crossCommand(triple: string): { program: string; flags: string[] };

  /** For every run of the driver. */
  driverFlags: readonly string[];
  /** For text that has been through the preprocessor. */
  preprocessedFlags: readonly string[];
  linkFlags: readonly string[];
  /** The flag that chooses a linker by its path, if there is one. */
  linkerFlag?(path: string): string;
  /** Finds, in the output of `ldd`, the shared libraries that hold the optimiser. */
  optimiserLibraries?: RegExp;
  /** The topic of `-Q --help` that says whether the flags allow store races. Without one, they never do. */
  storeRacesTopic?(major: number): string;
  /** Whether `-fexcess-precision=standard` binds its x87 code to C's rules. */
  hasStandardPrecision(language: Language, major: number): boolean;

  /** What it puts after the name of a static object. Link-time optimisation and further files add to that. */
  staticSuffix: RegExp;
  /** Whether it keeps some of the stores to a static pointer that nothing reads, for the sake of leak checkers. */
  keepsPointerStores: boolean;
  /** The name of the function that resumes a coroutine. Its frame starts with that address. */
  resumeFunction: RegExp;

  reference: {
    /** Makes atomics into calls that carry their order. With `volatiles`, it announces volatile accesses too. */
    instrumentation(major: number, volatiles: boolean): string[];
    /** What the vetting build needs besides UBSan. */
    vettingFlags(major: number): string[];
    /** AddressSanitizer's instrumentation with a call for each access, and the shadow of the stack at this offset. */
    guardFlags(shadowOffset: number): string[];
    /** Changes the IR before it is instrumented. A `lean` reference is one of generated programs. */
    markIr?(ir: string, lean: boolean): string;
    /** Changes the assembly of a lean reference. */
    leanAssembly?(assembly: string): string;
    /** Whether an atomic load stays in place after the call that stands for it. */
    echoesLoads: boolean;
    /** Whether it declares the results of the sanitizer's functions as signed. */
    signsResults: boolean;
  };

  lto: {
    unitFlags: readonly string[];
    /** The first that works counts. */
    ways: readonly JoinArguments[];
    /** The names of the files that hold the joined assembly. */
    assemblyFiles: RegExp;
    /** Whether its debug information still gives each object's address beside its type. */
    describesObjects: boolean;
  };

  questions: {
    /** With `-S`, these give the subject as text in which each access names its object. */
    namingFlags: readonly string[];
    /** From that text: the symbols that the code may read, or whose addresses it gives away. */
    symbolsRead(text: string): string[];
    /** From that text: the functions whose own processor features pass `isWide`. */
    wideFunctions(text: string, isWide: (features: string) => boolean): string[];
    callees(question: CalleeQuestion): Promise<[symbol: string, Callee | undefined][]>;
  };
}
