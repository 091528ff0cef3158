import type { Mapping } from './extract.js';

export interface Conflict {
  /** Accesses that the processor may swap, an access in pieces, a lock that other code ignores, or a type's layout. */
  kind: 'order' | 'torn' | 'lock' | 'layout';
  message: string;
  /** The builds at fault, by their place in the list. One, if it needs no other. */
  builds: number[];
  /** A test in the format of herd7. The target's model allows its outcome. */
  litmus: string;
  /** Where it is a matter of order: the same test in C, for which C11 forbids the outcome. */
  source?: string;
}

export const buildName = ({ configuration: { compiler, opt } }: Mapping): string => `\`${compiler.command} ${opt}\``;

/** Such as "a, b and 3 more". */
export function few(names: readonly string[], most: number = 3): string {
  const rest = names.length > most ? [`${names.length - most} more`] : [];
  return new Intl.ListFormat('en-GB').format([...names.slice(0, most), ...rest]);
}
