import type { Condition } from '../generator/print/conditions.js';
import type { Type, Variable } from '../generator/tree.js';
import { STACK, THREAD_DATA } from '../tracer/arena.js';
import type { Calculator } from './arithmetic.js';
import { roundUp, type Layouts } from './layout.js';
import type { StaticStorage, Stretch } from './storage.js';

/** What the trees of one batch have in common. */
export interface Surroundings {
  layouts: Layouts;
  calculator: Calculator;
  storage: StaticStorage;
  bigEndian: boolean;
  /** The conditions in the text that hold for the subject's compiler. */
  conditions: ReadonlySet<Condition>;
}

export interface Binding extends Stretch {
  volatile: boolean;
  /** Only its own name reaches it, so that its accesses are never events. */
  isPrivate: boolean;
}

/** The frames lie from here up to `STACK_END`. */
const FRAMES = STACK + 4096;
const ALIGNMENT = 16;

/** The names of one program while it is translated. No routine calls itself, so each variable has one address. */
export class Scope {
  /** Where the next thread-local variable goes. */
  threadTop = THREAD_DATA;
  /** Whether the program has inline assembly that clobbers memory. */
  clobbersMemory = false;
  private stackTop = FRAMES;
  private sites = 0;
  private readonly globals = new Map<string, Binding>();
  private locals = new Map<string, Binding>();

  constructor(
    readonly surroundings: Surroundings,
    private readonly prefix: string,
  ) {}

  /** A new number for a place in the program, as the address of an instruction is one in a build. */
  site(): number {
    return ++this.sites;
  }

  lookUp(name: string): Binding {
    const binding = this.locals.get(name) ?? this.globals.get(name);
    if (!binding) throw new Error(`the tree has no variable \`${name}\``);
    return binding;
  }

  /** Defines it, if this is its first use. */
  global(variable: Variable): Binding {
    return this.defineOnce(variable.name, variable.volatile, (name) => {
      if (variable.storage !== 'thread') return this.surroundings.storage.variable(name, variable);
      const address = this.threadTop;
      const size = this.surroundings.layouts.sizeOf(variable.type);
      this.threadTop = roundUp(address + size, ALIGNMENT);
      return { address, size };
    });
  }

  mutex(name: string, internal?: boolean): Binding {
    return this.defineOnce(name, false, (own) => this.surroundings.storage.opaque(own, internal));
  }

  beginRoutine(): void {
    this.locals = new Map();
  }

  /** It hides any earlier one of its name. */
  local(name: string, type: Type): Binding {
    const size = this.surroundings.layouts.sizeOf(type);
    const binding = { address: this.stackTop, size, volatile: false, isPrivate: true };
    this.stackTop = roundUp(this.stackTop + size + 1, ALIGNMENT);
    this.locals.set(name, binding);
    return binding;
  }

  private defineOnce(name: string, volatile: boolean | undefined, place: (prefixed: string) => Stretch): Binding {
    let binding = this.globals.get(name);
    if (!binding) {
      const { address, size } = place(this.prefix + name);
      this.globals.set(name, (binding = { address, size, volatile: volatile ?? false, isPrivate: false }));
    }
    return binding;
  }
}
