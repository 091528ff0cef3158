import type { Program, Statement } from '../../generator/tree.js';
import type { Edit } from '../edit.js';
import { blocksOf } from '../validate.js';

const PARTS = 4;

const removing = (statements: readonly Statement[]): Edit => ({
  nodes: new Map(statements.map((statement) => [statement, () => []])),
});

/** Removes statements, outer blocks first. With `coarse`, a long block goes a quarter at a time. */
export function removeStatements(program: Program, coarse: boolean = false): Edit[] {
  const edits: Edit[] = [];
  const blocks = program.routines.map((routine) => routine.body).reverse();
  for (const block of blocks) {
    const size = coarse ? Math.ceil(block.length / PARTS) : 1;
    if (!coarse || size > 1)
      for (let start = 0; start < block.length; start += size) edits.push(removing(block.slice(start, start + size)));
    if (!coarse) blocks.push(...block.flatMap(blocksOf));
  }
  return edits;
}
