const WIDTH = 100;

export function wrap(text: string, indent: string): string[] {
  return (text.match(new RegExp(`\\S(?:.{0,${WIDTH - 2}}\\S)?(?=\\s|$)|\\S+`, 'g')) ?? []).map((line) => indent + line);
}
