import { quote } from 'shlex';
import type { Source } from '../compiler/source.js';
import { isHarmless, untrustedWord } from '../compiler/trusted-flags.js';
import { splitWords } from '../compiler/words.js';
import type { Verdict } from '../judge/result.js';
import { RULE_SETS, type Rules } from '../matcher/result.js';
import { UserError } from '../support/errors.js';

/** One line such as `// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind lost-store`. */
export interface Header {
  cc?: string;
  opt?: string;
  'reference-cc'?: string;
  entry?: string;
  passes?: string;
  rules?: Rules;
  expect?: Verdict;
  kind?: string;
}

const CHOICES: Record<keyof Header, readonly string[] | undefined> = {
  cc: undefined,
  opt: undefined,
  'reference-cc': undefined,
  entry: undefined,
  passes: undefined,
  kind: undefined,
  rules: RULE_SETS,
  expect: ['valid', 'miscompile', 'inconclusive'],
};
const START = /^\s*(?:\/\/|\/?\*+|;+)\s*cmm-fuzz:/;
const MAX_HEADER = 4096;

function parseHeader(text: string, where: string): Header {
  if (text.length > MAX_HEADER) throw new UserError(`${where} a header may have ${MAX_HEADER} characters at most`);
  const words = splitWords(text, where).flatMap(
    (word) => /^(--(?:cc|opt|reference-cc|entry|passes|rules|expect|kind))=(.*)$/.exec(word)?.slice(1) ?? [word],
  );
  const header: Record<string, string> = {};
  for (let i = 0; i < words.length; i += 2) {
    const name = words[i].slice(2);
    const value = words[i + 1] as string | undefined;
    if (!words[i].startsWith('--') || !Object.hasOwn(CHOICES, name) || value === undefined) {
      throw new UserError(
        `${where} expected ${Object.keys(CHOICES)
          .map((known) => `--${known}`)
          .join(', ')} with a value, not \`${words[i]}\``,
      );
    }
    const choices = CHOICES[name as keyof Header];
    if (choices && !choices.includes(value)) throw new UserError(`${where} --${name} takes ${choices.join(', ')}`);
    header[name] = value;
  }
  // Test cases come from strangers, and this line would otherwise run any command.
  const word = untrustedWord(header.cc, header.opt) ?? untrustedWord(header['reference-cc'], undefined);
  if (word !== undefined)
    throw new UserError(`${where} a header may not ask for \`${word}\`; if you trust it, give it with --cc or --opt`);
  return header;
}

export function headersOf({ text, name }: Source): Header[] {
  return text.split('\n').flatMap((line, i) => {
    const start = START.exec(line)?.[0];
    if (start === undefined) return [];
    return parseHeader(line.slice(start.length).trimEnd().replace(/\*\/$/, '').trim(), `${name}:${i + 1}:`);
  });
}

export function hasHeader({ text }: Source): boolean {
  return text.split('\n').some((line) => START.test(line));
}

/** Undefined if a header could not name this compiler. */
export function headerLine(header: Header): string | undefined {
  if (!isHarmless(header.cc, header.opt) || !isHarmless(header['reference-cc'], undefined)) return undefined;
  const words = Object.entries(header).flatMap(([name, value]) =>
    typeof value === 'string' ? [`--${name}`, quote(value)] : [],
  );
  const line = `// cmm-fuzz: ${words.join(' ')}`;
  return /\p{Cc}/u.test(line) ? undefined : line;
}
