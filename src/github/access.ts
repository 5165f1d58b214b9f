import { memoize } from '../lazy.ts';
import { type GitHub, orRefuse, statusOf } from './client.ts';

export interface Account {
  login: string;
  type?: string;
}

/** Whether an account may steer the harness. A bot may only if the config names it. */
export type Trust = (account: Account | null | undefined) => Promise<boolean>;

const isBot = ({ login, type }: Account): boolean => type === 'Bot' || login.endsWith('[bot]');

/** Anyone can paste a stamp. The harness writes as a bot, or with the token of someone who may write. */
export const mayStamp = async (
  trust: Trust,
  author: Account | null | undefined,
): Promise<boolean> => (author ? isBot(author) || trust(author) : false);

/** Asks the API, once per account: an event's own `author_association` says nothing about write access. */
export function trustIn({ api, name }: GitHub, bots: string[]): Trust {
  // A 404 is an account that is gone, unless the token cannot see the repository at all.
  const ask = (username: string) =>
    api.repos.getCollaboratorPermissionLevel({ ...name, username }).then(
      ({ data }) => ['admin', 'maintain', 'write'].includes(data.permission),
      (error: unknown) =>
        statusOf(error) === 404
          ? api.repos.get({ ...name }).then(() => false)
          : Promise.reject(error),
    );
  const mayWrite = memoize((login: string) =>
    orRefuse(ask(login), `ask whether ${login} may write`, 'contents: write'),
  );
  return async (account) => {
    if (!account) return false;
    const { login } = account;
    if (isBot(account)) return bots.includes(login) || bots.includes(login.replace('[bot]', ''));
    return mayWrite(login);
  };
}
