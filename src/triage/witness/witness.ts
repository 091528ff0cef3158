/** One run of a demo. */
export interface DemoRun {
  command: string;
  output: string;
  status: number;
}

export interface DemoText {
  text: string;
  /** `stress` tries again and again, and `own threads` may need luck. The others fail on every run. */
  style: 'one thread' | 'handshake' | 'stress' | 'interruption' | 'own threads';
  /** Set if it puts an object where two pages meet, which no sanitizer should object to. */
  isMisaligned?: true;
  /** How it shows the fault, in a sentence or two. */
  idea: string;
}

/** A race-free program that was seen to pass in a sound build and to fail as the subject. */
export interface Demo extends DemoText {
  kind: 'demo';
  passing: DemoRun;
  failing: DemoRun;
  /** Why ThreadSanitizer has not confirmed that it is free of races, if it has not. */
  unsanitized?: string;
}

/** A litmus test of the subject's instructions, and the same threads in C. */
export interface Litmus {
  kind: 'litmus';
  text: string;
  source: string;
  /** The target's model allows it, and C11 forbids it. */
  outcome: string;
  /** The command that has made its instructions, if the finding's own target hides the fault. */
  command?: string;
}

export interface Unwitnessed {
  kind: 'unwitnessed';
  why: string;
  /** One that this machine could not run. */
  demo?: DemoText;
}

/** What shows that a finding does harm. Plain data. */
export type Witness = Demo | Litmus | Unwitnessed;

export const unwitnessed = (why: string, demo?: DemoText): Unwitnessed => ({ kind: 'unwitnessed', why, demo });
