import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import colors from 'picocolors';
import { messageOf, UserError } from '../support/errors.js';
import type { Paint } from './report/diagnostic.js';

const palette = colors.createColors(
  !process.env.NO_COLOR && (Boolean(process.env.FORCE_COLOR) || (process.stdout.isTTY && process.env.TERM !== 'dumb')),
);
export const paint: Paint = { bad: palette.red, dim: palette.dim };

/** Control characters but for tabs and line feeds, and those that turn the direction of text around. */
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;
/** What `paint` puts around a text. */
const PAINT = new RegExp(`(${String.fromCharCode(27)}\\[(?:2|22|31|39)m)`);

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text may come from a stranger's file or database, and must not get to steer a terminal. */
export const printable = (text: string): string => text.replace(UNPRINTABLE, escaped);

function withPaintOnly(text: string): string {
  if (!palette.isColorSupported) return printable(text);
  return text
    .split(PAINT)
    .map((part, i) => (i % 2 === 1 ? part : printable(part)))
    .join('');
}

export function print(text: string): void {
  process.stdout.write(`${withPaintOnly(text)}\n`);
}

/** The escapes of `printable` are JSON's too, so a reader gets each value as it was. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

export function say(text: string): void {
  process.stderr.write(`${withPaintOnly(text)}\n`);
}

/** For a name or a cell, which must not pass for further lines of the output. */
export const oneLine = (text: string): string => printable(text.replace(/\s*\n\s*/g, ' '));

export function printTable(table: readonly (readonly (string | number)[])[]): void {
  const rows = table.map((row) => row.map((cell) => oneLine(String(cell))));
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  for (const row of rows)
    print(
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    );
}

/** Makes the folder too. */
export function writeOutput(file: string, text: string, mode?: number): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { mode });
  } catch (error) {
    throw new UserError(`cannot write ${file}: ${messageOf(error)}`);
  }
}
