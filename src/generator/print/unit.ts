import type { Language } from '../../compiler/source.js';
import { bitsOf } from '../nodes.js';
import type { Type } from '../tree.js';

const INTEGERS = { 8: 'char', 16: 'short', 32: 'int', 64: 'long long' } as const;

/** One definition at file scope. */
export interface Item {
  name: string;
  lines: string[];
  /** What another file needs in order to use it. Undefined if it is static. */
  declaration?: string;
}

/** `head` is the declarator with its type, and `rest` what follows that. */
export function objectItem(name: string, head: string, rest: string = '', internal: boolean = false): Item {
  return {
    name,
    lines: [`${internal ? 'static ' : ''}${head}${rest};`],
    declaration: internal ? undefined : `extern ${head};`,
  };
}

/** Before C++17, a derived structure takes no list of values. */
function derived(tag: string, members: readonly string[], inherited: number, whole: string): string {
  return [
    '#if __cplusplus >= 201703L',
    `struct ${tag}_base { ${members.slice(0, inherited).join(' ')} };`,
    `struct ${tag} : ${tag}_base { ${members.slice(inherited).join(' ')} };`,
    '#else',
    whole,
    '#endif',
  ].join('\n');
}

/** What printing one program has turned out to need: headers, types and small functions, each once. */
export class Unit {
  readonly headers = new Set<string>();
  /** Directives that follow the headers. */
  readonly prologue = new Set<string>();
  readonly types = new Map<string, string>();
  readonly objects = new Map<string, Item>();
  readonly functions = new Map<string, Item[]>();
  /** Statements that the entry function starts with. */
  readonly setUp = new Set<string>();
  readonly cpp: boolean;

  /** `prefix` goes before every name at file scope, and moves no line. */
  constructor(
    language: Language,
    readonly prefix: string,
    /** Whether an operator on an atomic is written as the loop that C defines it by. */
    readonly spelledOut: boolean = false,
  ) {
    this.cpp = language === 'c++';
  }

  /** Returns `text`, which needs the header. */
  using(header: string, text: string): string {
    this.headers.add(header);
    return text;
  }

  /** Defines a small static function, and returns its name. */
  helper(stem: string, lines: (name: string) => string[]): string {
    const name = this.prefix + stem;
    this.functions.set(name, [{ name, lines: lines(name) }]);
    return name;
  }

  /** Defines an object that is no part of the tree, and returns its name. */
  object(stem: string, type: string, initialiser?: string, internal?: boolean): string {
    const name = this.prefix + stem;
    this.objects.set(name, objectItem(name, `${type} ${name}`, initialiser && ` = ${initialiser}`, internal));
    return name;
  }

  standardAtomics(text: string): string {
    return this.using(this.cpp ? 'atomic' : 'stdatomic.h', text);
  }

  /** The name of a vector type. A `loose` one may lie anywhere, and alias an ordinary array. */
  vector(lane: Type, length: number, loose: boolean): string {
    const bits = bitsOf(lane);
    const name = `${this.prefix}${loose ? 'loose_' : ''}u${bits}x${length}`;
    const attributes = `vector_size(${(bits * length) / 8})${loose ? `, aligned(${bits / 8}), may_alias` : ''}`;
    this.types.set(name, `typedef ${this.declare(lane, name)} __attribute__((${attributes}));`);
    return name;
  }

  /** A declaration of `name`, or with an empty name the type itself. A pointer to an array points at its elements. */
  declare(type: Type, name: string): string {
    const spaced = (base: string): string => (name === '' || name.startsWith('[') ? base + name : `${base} ${name}`);
    switch (type.kind) {
      case 'integer':
        return spaced(
          type.signed
            ? type.bits === 8
              ? 'signed char'
              : INTEGERS[type.bits]
            : `unsigned ${INTEGERS[type.bits]}`.replace(' int', ''),
        );
      case 'wide':
        this.types.set(
          'wide',
          '#ifdef __SIZEOF_INT128__\ntypedef unsigned __int128 wide;\n#else\ntypedef unsigned long long wide;\n#endif',
        );
        return spaced('wide');
      case 'bool':
        return spaced(this.cpp ? 'bool' : '_Bool');
      case 'float':
        return spaced(type.bits === 32 ? 'float' : 'double');
      case 'array':
        if (type.vector) return spaced(this.vector(type.of, type.length, false));
        return this.declare(type.of, `${name}[${type.length}]`);
      case 'pointer':
        return this.declare(type.to.kind === 'array' ? type.to.of : type.to, `*${name}`);
      case 'atomic': {
        if (type.style === 'builtin') return this.declare(type.of, name);
        const value = this.declare(type.of, '');
        return spaced(
          this.cpp
            ? this.standardAtomics(`std::atomic<${value}>`)
            : type.of.kind === 'pointer'
              ? `_Atomic(${value})`
              : `_Atomic ${value}`,
        );
      }
      case 'record': {
        const keyword = type.union ? 'union' : 'struct';
        const tag = this.prefix + type.name;
        if (!this.types.has(tag)) {
          const members = type.members.map(
            (one) =>
              `${type.volatileMembers ? 'volatile ' : ''}${this.declare(one.type, one.name)}${one.width ? ` : ${one.width}` : ''};`,
          );
          const whole = `${keyword} ${type.packed ? '__attribute__((packed)) ' : ''}${tag} { ${members.join(' ')} };`;
          this.types.set(tag, type.inherited ? derived(tag, members, type.inherited, whole) : whole);
        }
        return spaced(`${keyword} ${tag}`);
      }
    }
  }
}
