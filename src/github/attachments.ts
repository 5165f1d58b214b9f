// Downloads what people attached to an issue. Anyone can write a link, so nothing else is fetched.
import { fetch } from 'undici';
import { timeLimit } from '../agent/budget.ts';
import type { Environment } from '../config/schema.ts';
import { messageOf } from '../errors.ts';
import { readAtMost } from '../files.ts';
import { dispatcherFor, proxyFor } from '../http.ts';
import { MAX_PICTURE_BYTES, TOO_LARGE } from '../picture.ts';
import { oneLine } from '../text/clip.ts';
import { issueNamedBy } from '../ticket/identity.ts';
import type { Linked } from '../ticket/linked-file.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { connect, type GitHub } from './client.ts';

const IDLE_MS = 30_000;
const MAX_MINUTES = 2;
const MAX_REDIRECTS = 3;
/** As uploads are named now, as they were before 2024, and on Enterprise Server. */
const UPLOAD_PATH =
  /^\/(user-attachments\/assets|[\w.-]+\/[\w.-]+\/assets\/\d+|storage\/user\/\d+\/files)\/[\w-]+$/;
const PICTURE_HOST = /^https:\/\/(private-)?user-images\.githubusercontent\.com$/;

/** Undefined unless the ticket is from GitHub, and the link is to a picture uploaded there. */
export async function fetchAttachment(
  link: string,
  ticket: Ticket,
  env: Environment,
  signal: AbortSignal,
): Promise<Linked | undefined> {
  const issue = ticket.issue ?? (ticket.folder === undefined && issueNamedBy(ticket.source));
  if (!issue) return undefined;
  const github = connect({ owner: issue.owner, repo: issue.repo }, env);
  if (!isUpload(link, github)) return undefined;
  const get = (address: string) =>
    download(new URL(address), github, env, signal).catch((error: unknown) => {
      signal.throwIfAborted();
      return { problem: `it could not be downloaded (${oneLine(messageOf(error))})` };
    });
  const result = await get(link);
  if (!('problem' in result) || result === TOO_LARGE) return result;
  const signed = await signedAddress(github, issue.number, link).catch(() => undefined);
  return signed ? get(signed) : result;
}

function isUpload(link: string, { url }: GitHub): boolean {
  if (!URL.canParse(link)) return false;
  const { origin, pathname, username } = new URL(link);
  const server = new URL(url).origin;
  if (origin === server) return !username && UPLOAD_PATH.test(pathname);
  return server === 'https://github.com' && PICTURE_HOST.test(origin);
}

/** GitHub redirects to its storage, which is not sent the token. */
async function download(
  address: URL,
  github: GitHub,
  env: Environment,
  signal: AbortSignal,
  redirects = 0,
): Promise<Linked> {
  const server = new URL(github.url);
  const isTrusted = github.token && redirects === 0 && address.origin === server.origin;
  const dispatcher = dispatcherFor({ proxy: proxyFor(address, env), idleMs: IDLE_MS });
  const limit = timeLimit(MAX_MINUTES, 'it took too long');
  try {
    const response = await fetch(address, {
      dispatcher,
      redirect: 'manual',
      headers: isTrusted ? { authorization: `token ${github.token}` } : {},
      signal: AbortSignal.any([signal, limit.signal]),
    });
    if (response.ok) return (await readAtMost(response.body ?? [], MAX_PICTURE_BYTES)) ?? TOO_LARGE;
    const location = response.headers.get('location');
    const next = location === null ? undefined : new URL(location, address);
    if (next && redirects < MAX_REDIRECTS && ['https:', server.protocol].includes(next.protocol))
      return await download(next, github, env, signal, redirects + 1);
    return { problem: `GitHub answered ${response.status}` };
  } finally {
    limit.clear();
    await dispatcher.destroy();
  }
}

/**
 * A workflow's token cannot download a private repository's uploads. But the API renders the issue
 * and its comments with addresses that are signed for a few minutes.
 */
async function signedAddress(
  github: GitHub,
  number: number,
  link: string,
): Promise<string | undefined> {
  const { api, name } = github;
  const query = { ...name, issue_number: number, mediaType: { format: 'full' } };
  const { data: issue } = await api.issues.get(query);
  const comments = await api.paginate(api.issues.listComments, { ...query, per_page: 100 });
  const html = [issue, ...comments].map(({ body_html }) => body_html).join('\n');
  const id = new URL(link).pathname.replace(/^.*\//, '');
  return [...html.matchAll(/<img [^>]*?\bsrc="([^"]+)"/g)]
    .map(([, address = '']) => address.replaceAll('&amp;', '&'))
    .find((address) => address !== link && address.includes(id) && isUpload(address, github));
}
