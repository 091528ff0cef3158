import type { Limits } from './tools.js';

export const DEFAULT_DATABASE = 'reports/cmm-fuzz.db';
export const DEFAULT_LIMITS: Limits = { seconds: 60, megabytes: 4096 };
export const DEFAULT_REDUCE_SECONDS = 600;
/** The subject's flags, if none are given. */
export const DEFAULT_OPT = '-O2';
