import { extended, OPERATORS, type Expression, type Register } from './program.js';
import type { EventSet } from './relation.js';

/** A value, the reads that it is computed from, and those that only chose among its operands. */
export interface Tracked {
  readonly value: number;
  readonly origins: EventSet;
  readonly picks: EventSet;
}

export const fromRead = (value: number, origins: EventSet = 0): Tracked => ({ value, origins, picks: 0 });
const ZERO = fromRead(0);

export class Registers {
  /** Whether some value has not fitted: in a signed 32-bit integer, or for wide registers in the 53 bits that are exact. */
  overflowed = false;

  private constructor(
    private readonly contents: Tracked[],
    private readonly isWide: boolean,
  ) {}

  static zeroed(count: number, isWide: boolean = false): Registers {
    return new Registers(new Array<Tracked>(count).fill(ZERO), isWide);
  }

  copy(): Registers {
    const other = new Registers(this.contents.slice(), this.isWide);
    other.overflowed = this.overflowed;
    return other;
  }

  values(): number[] {
    return this.contents.map(({ value }) => value);
  }

  set({ index }: Register, tracked: Tracked): void {
    this.contents[index] = tracked;
  }

  evaluate(expression: Expression): Tracked {
    if (expression.kind === 'register') return this.contents[expression.index];
    if (expression.kind === 'constant') return fromRead(expression.value);
    if (expression.kind === 'extend') {
      const whole = this.evaluate(expression.operand);
      return { ...whole, value: extended(whole.value, expression.extension) };
    }
    if (expression.kind === 'select') {
      const condition = this.evaluate(expression.condition);
      const { value, origins, picks } = this.evaluate(condition.value ? expression.left : expression.right);
      return { value, origins, picks: picks | condition.origins | condition.picks };
    }
    const left = this.evaluate(expression.left);
    const right = this.evaluate(expression.right);
    const value = OPERATORS[expression.operator](left.value, right.value);
    const fits = this.isWide ? Number.isSafeInteger(value) : value === (value | 0);
    if (!fits) this.overflowed = true;
    // The sum turns -0 into 0.
    return { value: fits ? value + 0 : 0, origins: left.origins | right.origins, picks: left.picks | right.picks };
  }
}
