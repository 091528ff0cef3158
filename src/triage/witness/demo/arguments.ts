// The arguments with which a demo calls the entry function: those that the check has made up.
import type { Language } from '../../../compiler/source.js';
import type { Examiner } from '../../../judge/examiner.js';
import type { Context } from '../../../trace/context.js';
import type { Entry } from '../../../tracer/start.js';
import { literal, variableFor } from './places.js';

/** C converts a `void *` to any pointer, and C++ does not. A callback would be a function that is not defined. */
export function canPassArguments({ signature, setUp }: Entry, language: Language): boolean {
  return (
    !setUp &&
    (signature?.parameters ?? []).every(({ shape }) => {
      const slot = shape?.slots.at(0);
      return slot !== undefined && !slot.callable && (slot.type !== 'pointer' || language === 'c');
    })
  );
}

/** The call, and the definitions of the zeroed objects that its pointers point to. */
export function callOf({ entry, source }: Examiner, context: Context | undefined): { objects: string[]; call: string } {
  const { start } = source.setting.runners[1];
  const objects: string[] = [];
  let integers = 0;
  const words = (entry.signature?.parameters ?? []).map(({ name, shape }) => {
    const type = shape?.slots[0].type;
    if (type === 'float') return '0';
    if (type !== 'pointer') return literal(BigInt(context?.arguments?.[integers++] ?? 1));
    const variable = variableFor(`*${name}`);
    objects.push(`static char ${variable}[${start.heap.named(`*${name}`)?.size ?? 1}] __attribute__((aligned(64)));`);
    return `(void *)${variable}`;
  });
  return { objects, call: `demo_entry(${words.join(', ')});` };
}
