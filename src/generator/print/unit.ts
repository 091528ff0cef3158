import type { Language } from '../../compiler/source.js';
import type { Type } from '../tree.js';

const INTEGERS = { 8: 'char', 16: 'short', 32: 'int', 64: 'long long' } as const;

/** What printing one program has turned out to need: headers, types and small functions, each once. */
export class Unit {
  readonly headers = new Set<string>();
  readonly types = new Map<string, string>();
  readonly objects = new Map<string, string>();
  readonly functions = new Map<string, string[]>();
  /** Statements that the entry function starts with. */
  readonly setUp = new Set<string>();
  readonly cpp: boolean;

  /** `prefix` goes before every name at file scope, and moves no line. */
  constructor(
    language: Language,
    readonly prefix: string,
  ) {
    this.cpp = language === 'c++';
  }

  /** Returns `text`, which needs the header. */
  using(header: string, text: string): string {
    this.headers.add(header);
    return text;
  }

  standardAtomics(text: string): string {
    return this.using(this.cpp ? 'atomic' : 'stdatomic.h', text);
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
        const [keyword, tag] = [type.union ? 'union' : 'struct', this.prefix + type.name];
        if (!this.types.has(tag)) {
          const members = type.members.map(
            (one) => `${this.declare(one.type, one.name)}${one.width ? ` : ${one.width}` : ''};`,
          );
          this.types.set(
            tag,
            `${keyword} ${type.packed ? '__attribute__((packed)) ' : ''}${tag} { ${members.join(' ')} };`,
          );
        }
        return spaced(`${keyword} ${tag}`);
      }
    }
  }
}
