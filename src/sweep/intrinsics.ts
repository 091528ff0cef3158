// A volatile load that an intrinsic copies to the active lanes of a scalable vector. There may be none.
import { product, type CaseText, type SweepCase } from './case.js';

interface Unit {
  header: string;
  macro: string;
  /** The sum of a vector whose first `lanes` lanes hold `value`. */
  sum(bits: string, lanes: string, value: string): string;
}

const UNITS: Record<string, Unit> = {
  SVE: {
    header: 'arm_sve.h',
    macro: '__ARM_FEATURE_SVE',
    sum: (bits, lanes, value) =>
      `svaddv_s${bits}(svptrue_b${bits}(), svdup_n_s${bits}_z(svwhilelt_b${bits}(0u, ${lanes}), ${value}))`,
  },
  RVV: {
    header: 'riscv_vector.h',
    macro: '__riscv_v_intrinsic && defined __riscv_v',
    sum: (bits, lanes, value) =>
      `__riscv_vmv_x(__riscv_vmv_v_x_i${bits}m1_tu(__riscv_vmv_v_x_i${bits}m1(0, 2), ${value}, ${lanes}))`,
  },
};

export function intrinsicCases(): SweepCase[] {
  return product({ unit: Object.keys(UNITS), bits: ['8', '16', '32', '64'] }).map((point) => ({
    part: 'folds',
    point: { ...point, idiom: 'to the active lanes', access: 'volatile' },
    family: point.unit,
    requires: [`defined ${UNITS[point.unit].macro}`],
    write(text: CaseText) {
      const { header, sum } = UNITS[point.unit];
      text.include(header);
      const object = text.object('object', `volatile __INT${point.bits}_TYPE__`, '5');
      const lanes = `${text.object('lanes', 'unsigned')} % 3`;
      text.add(`${text.object('result', 'long long')} = ${sum(point.bits, lanes, object)};`);
    },
  }));
}
