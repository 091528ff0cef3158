/** The compiler did not produce code. */
export class BuildFailure extends Error {
  /** All that the compiler has said. */
  diagnostics = '';

  constructor(
    readonly why: 'rejected' | 'crashed' | 'timed out' | 'out of memory' | 'killed' | 'missing tool',
    message: string,
  ) {
    super(message);
  }

  /** Whether this machine is to blame, so that another try may succeed. */
  get transient(): boolean {
    return this.why !== 'rejected' && this.why !== 'crashed';
  }
}
