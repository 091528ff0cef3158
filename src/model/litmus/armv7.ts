import { Pair } from '../../trace/pairs.js';
import { addressOf, translateCommon } from './arm.js';
import { unknownRegister, type Dialect } from './assembly.js';

export const armv7: Dialect = {
  architecture: 'armv7',
  usualType: 'sign',
  narrows: () => 'sign',
  canonical: (name) => (/^r\d+$/i.test(name) ? name.toUpperCase() : unknownRegister(name)),
  translate(line) {
    const { mnemonic, operands } = line;
    if (mnemonic === 'ldr' || mnemonic === 'ldrex') {
      const address = addressOf(line, line.exactly(2)[1]);
      return [{ op: 'load', target: line.target(operands[0]), address, exclusive: mnemonic === 'ldrex' }];
    }
    if (mnemonic === 'str')
      return [{ op: 'store', address: addressOf(line, line.exactly(2)[1]), value: line.value(operands[0]) }];
    if (mnemonic === 'strex') {
      const [status, value, address] = line.exactly(3);
      const access = { value: line.value(value), address: addressOf(line, address) };
      return [{ op: 'store-exclusive', status: line.target(status), ...access }];
    }
    const common = translateCommon(line, false);
    // Barriers for loads alone came with ARMv8.
    return common?.some((each) => each.op === 'barrier' && each.pairs === (Pair.RR | Pair.RW)) ? undefined : common;
  },
};
