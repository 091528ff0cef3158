import { createRequire } from 'node:module';
import type * as Iced from 'iced-x86';

/** The x86 decoder. Importing it as a module would make Node parse all of it twice. */
export const iced = createRequire(import.meta.url)('iced-x86') as typeof Iced;
export type { Iced };
