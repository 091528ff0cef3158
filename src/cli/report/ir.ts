const FUNCTION = /^define [^]*?^\}$/gm;

export const functionsIn = (module: string): string[] => module.match(FUNCTION) ?? [];

/** The functions of `module` that `other` does not have as they are, or else all of them. */
export function changedFunctions(module: string, other: string): string[] {
  const bare = (text: string): string => text.replace(/[!#]\d+/g, '');
  const same = new Set(functionsIn(other).map(bare));
  const changed = functionsIn(module).filter((text) => !same.has(bare(text)));
  return changed.length > 0 ? changed : functionsIn(module);
}
