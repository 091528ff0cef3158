import type { RedisOptions } from 'bullmq';
import { messageOf, UserError } from '../../support/errors.js';

/** The codes with which a server refuses a client for good. Each error reply starts with its code. */
const FINAL = ['WRONGPASS', 'NOAUTH', 'NOPERM', 'DENIED'];

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    throw new UserError('--queue: a `%` in the user name or the password must be written `%25`');
  }
}

/** A Redis server as `--queue` names it. Nothing that it says holds the password. */
export class RedisAddress {
  readonly connection: RedisOptions;
  readonly name: string;
  private readonly secrets: string[];

  constructor(address: string) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (
      !url ||
      !['redis:', 'rediss:'].includes(url.protocol) ||
      !/^\/?\d*$/.test(url.pathname) ||
      url.href.includes('#')
    )
      throw new UserError(
        '--queue takes an address such as redis://:password@localhost:6379, with `/?#%` in the password percent-encoded',
      );
    const port = Number(url.port || 6379);
    const password = decoded(url.password);
    this.name = `Redis at ${url.hostname}:${port}`;
    this.secrets = password ? [password, url.password] : [];
    this.connection = {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      username: decoded(url.username),
      password,
      db: Number(url.pathname.slice(1)),
      tls: url.protocol === 'rediss:' ? {} : undefined,
      maxRetriesPerRequest: null,
      retryStrategy: (attempt: number) => Math.min(200 * attempt, 2000),
    };
  }

  explain(error: unknown): string {
    // The rest of a script's error names a line of the queue's Lua code.
    const message = messageOf(error).replace(/ script: \w+, on @user_script.*/s, '');
    return `${this.name}: ${this.secrets.reduce((text, secret) => text.replaceAll(secret, '***'), message)}`;
  }
}

/** Whether the server answered with an error, and is not merely away. */
export function isRefusal(error: unknown): error is Error {
  return error instanceof Error && error.name === 'ReplyError';
}

export function isFinalRefusal(error: unknown): boolean {
  return isRefusal(error) && FINAL.includes(error.message.split(' ')[0]);
}
