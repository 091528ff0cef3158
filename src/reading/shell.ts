// Knows a shell's prompt, whatever its owner has made of it.

/** A prompt ends with one of these. A plain `>` may too, but it also quotes mail and closes templates. */
const END = '[$%#❯➜]';
/** It may start with a user and a host, or with the number of the command. A line may have nothing else. */
const PLAIN_PROMPT = /^\s*(\S+@\S+ ?|\[\d+\] )?([$%>] (?=[a-z./])|[$%]\s*$)/;
/** Any other prompt is known by the command after it, outside a comment or a statement. */
const KNOWN_COMMAND = new RegExp(
  String.raw`^(?!\s*(//|/?\*))[^;"]{0,80}${END} +(cat|\S*(gcc|g\+\+|clang|clang\+\+|opt|llc)(-\d+)?) +[-<\w][^;]*$`,
);
const CAT = new RegExp(`${END} +cat `);
const ANY_PROMPT = new RegExp(`^.*?(${END}|>) +`);

export const isCommand = (line: string): boolean => PLAIN_PROMPT.test(line) || KNOWN_COMMAND.test(line);

export const printsFile = (line: string): boolean => isCommand(line) && CAT.test(line);

/** What follows the first thing that could end a prompt. */
export const afterPrompt = (line: string): string => line.replace(ANY_PROMPT, '');
