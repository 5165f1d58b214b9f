import { memoize } from '../lazy.ts';
import { type GitHub, isForbidden, orUsageError, statusOf } from './client.ts';

export interface Account {
  login: string;
  type?: string;
}

/** Whether an account may give the harness instructions. A bot may only if the config lists it. */
export type Trust = (account: Account | null | undefined) => Promise<boolean>;

const isBot = ({ login, type }: Account): boolean => type === 'Bot' || login.endsWith('[bot]');

/**
 * Whether to believe a stamp from this author, since anyone can paste one. The harness posts as a
 * bot, or with the token of someone who has write access.
 */
export const mayStamp = async (
  trust: Trust,
  author: Account | null | undefined,
): Promise<boolean> => (author ? isBot(author) || trust(author) : false);

/**
 * Trusts the accounts with write access. It asks the API once per account, because an event's
 * `author_association` does not show write access.
 */
export function createTrustCheck({ api, name }: GitHub, bots: string[]): Trust {
  // A 404 means that the account is gone, or that the token cannot see the repository. Fetching the
  // repository tells which.
  const ask = (username: string) =>
    api.repos.getCollaboratorPermissionLevel({ ...name, username }).then(
      ({ data }) => ['admin', 'maintain', 'write'].includes(data.permission),
      (error: unknown) =>
        statusOf(error) === 404
          ? api.repos.get({ ...name }).then(() => false)
          : Promise.reject(error),
    );
  const mayWrite = memoize((login: string) =>
    orUsageError(ask(login), `ask whether ${login} may write`, 'contents: write'),
  );
  return async (account) => {
    if (!account) return false;
    const { login } = account;
    if (isBot(account)) return bots.includes(login) || bots.includes(login.replace('[bot]', ''));
    return mayWrite(login);
  };
}

/** For a token that may lack write access. It cannot ask who else has it, and so trusts nobody. */
export function createLenientTrustCheck(github: GitHub): Trust {
  const mayWrite = createTrustCheck(github, []);
  return (account) =>
    mayWrite(account).catch((error: Error) => (isForbidden(error) ? false : Promise.reject(error)));
}
