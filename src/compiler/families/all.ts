import { clang } from './clang.js';
import type { Family, FamilyName } from './family.js';
import { gcc } from './gcc.js';

export const FAMILIES: Readonly<Record<FamilyName, Family>> = { gcc, clang };

export const familyOf = (compiler: { family: FamilyName }): Family => FAMILIES[compiler.family];
