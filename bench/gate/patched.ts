// A compiler with a fault in its back end: `patched.js NUMBER ARGUMENT...`. bench/gate.ts bundles it.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { PATCHES } from './patches.js';

const [number, ...args] = process.argv.slice(2);
const { cc, fault } = PATCHES[Number(number)];
const [program, ...flags] = cc.split(' ');

function compile(...more: string[]): void {
  const { status } = spawnSync(program, [...flags, ...more], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const output = args[args.lastIndexOf('-o') + 1];
compile(...args, '-S');
// A fault of a back end is at every place that it fits, and a program that is built alone has no prefix in its names.
const site = new RegExp(fault.site.source.replaceAll(String.raw`b\d+x_`, String.raw`(?:b\d+x_)?`), fault.site.flags);
const assembly = readFileSync(output, 'latin1').replace(site, fault.into);
writeFileSync(args.includes('-c') ? `${output}.s` : output, assembly, 'latin1');
if (args.includes('-c')) compile('-w', '-c', `${output}.s`, '-o', output);
