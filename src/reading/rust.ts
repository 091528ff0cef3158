import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { firstError } from '../compiler/compile.js';
import { UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { findProgram, runTool, type Limits } from '../support/tools.js';

// Makes LLVM IR of Rust, with rustc.

/** rustc inlines its own generic code and runs no LLVM pass. With `incremental`, it also keeps each small public function. */
const FLAGS = ['opt-level=2', 'no-prepopulate-passes', 'panic=abort', 'codegen-units=1', 'incremental=cache'];

export async function rustAsIr(file: string, text: string, limits: Limits): Promise<string> {
  if (!findProgram('rustc'))
    throw new UserError(
      `${file}: Rust needs rustc on PATH; or check the IR from \`rustc --emit=llvm-ir -O -C no-prepopulate-passes\``,
    );
  return withScratch(async (folder) => {
    // It is built as a library, which keeps only what is public.
    await writeFile(join(folder, 'program.rs'), text.replace(/^fn main\(/m, 'pub $&'));
    const options = [
      '--edition=2021',
      '--crate-type=lib',
      '--emit=llvm-ir',
      '--cap-lints=allow',
      '--error-format=short',
    ];
    const argv = ['rustc', ...options, ...FLAGS.map((flag) => `-C${flag}`), 'program.rs'];
    const run = await runTool(argv, { limits, cwd: folder, scratch: folder });
    if (!run.ok) throw new UserError(`${file}: rustc: ${firstError(run.stderr).replace('program.rs', file)}`);
    return readFile(join(folder, 'program.ll'), 'utf8');
  });
}
