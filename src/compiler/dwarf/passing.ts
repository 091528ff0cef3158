// Which classes of C++ travel by address whatever their size: those that are "non-trivial for the purposes of calls" in the Itanium ABI.
import { At, Tag, type Entry, type Unit } from './unit.js';

const PASS_BY_REFERENCE = 4;
const DEFAULTED_IN_CLASS = 1;
const WRAPPERS: readonly number[] = [Tag.typedef, Tag.const, Tag.volatile, Tag.array];
const CLASSES: readonly number[] = [Tag.structure, Tag.class, Tag.union];

function bare(unit: Unit, type: Entry | undefined): Entry | undefined {
  return type && WRAPPERS.includes(type.tag) ? bare(unit, unit.typeOf(type)) : type;
}

function copiesOrDestroys(unit: Unit, type: Entry, routine: Entry): boolean {
  const name = unit.name(routine) ?? '';
  if (name.startsWith('~')) return true;
  const parameters = routine.children.filter(({ tag }) => tag === Tag.parameter);
  const other = parameters.length === 2 ? unit.typeOf(parameters[1]) : undefined;
  const isReference = other?.tag === Tag.reference || other?.tag === Tag.rvalueReference;
  return isReference && name === unit.name(type)?.split('<')[0] && bare(unit, unit.typeOf(other)) === type;
}

export function travelsByAddress(unit: Unit, given: Entry | undefined): boolean {
  const type = bare(unit, given);
  if (!type || !CLASSES.includes(type.tag)) return false;
  // Clang says so itself.
  const convention = unit.number(type, At.callingConvention);
  if (convention !== undefined) return convention === PASS_BY_REFERENCE;
  if (unit.own(type, At.declaration)) return true;
  return type.children.some((child) => {
    if (unit.number(child, At.virtuality)) return true;
    if (child.tag === Tag.member || child.tag === Tag.inheritance)
      return !unit.own(child, At.declaration) && travelsByAddress(unit, unit.typeOf(child));
    const isWritten =
      !unit.own(child, At.artificial) &&
      !unit.own(child, At.deleted) &&
      unit.number(child, At.defaulted) !== DEFAULTED_IN_CLASS;
    return child.tag === Tag.subprogram && isWritten && copiesOrDestroys(unit, type, child);
  });
}
