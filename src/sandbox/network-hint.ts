/** Error codes match by case and as whole words: ModuleNotFoundError holds "eNotFound". */
const NO_NETWORK = [
  /\b(ENOTFOUND|EAI_AGAIN|ENETUNREACH|UnknownHostException|NameResolutionError|gaierror)\b/,
  /could ?n[o']t resolve (host|proxy)|failure (in name resolution|resolving)|network is unreachable/i,
  /name or service not known|nodename nor servname|failed to lookup address|getaddrinfo(:|\(\d\):| failed)/i,
  /dial (tcp|udp)[46]?: lookup /,
];
const REFUSED = /\bECONNREFUSED\b|connection ?refused|(failed to|could ?n[o']t|can'?t) connect to/i;
const LOOPBACK_PORT = /(?:\blocalhost|\b127\.0\.0\.1|::1)\b[\]"')]*(?::|,? port[ =]|, )(\d+)/g;
const OTHER_HOST = /\b(?!127\.)\d+\.\d+\.\d+\.\d+\b|\w\.(com|org|net|io|dev)\b/;

/** What to say of a command that failed with the network off, if that looks like the cause. */
export function networkHint(output: string, openPorts: number[]): string | undefined {
  if (NO_NETWORK.some((pattern) => pattern.test(output)))
    return 'This looks like missing network, which is off in this sandbox. Only loopback is reachable.';
  const refusals = output
    .split('\n')
    .filter((line) => REFUSED.test(line) && !OTHER_HOST.test(line));
  const named = refusals.flatMap((line) =>
    [...line.matchAll(LOOPBACK_PORT)].map(([, port]) => Number(port)),
  );
  const closed = [...new Set(named)].filter((port) => !openPorts.includes(port));
  if (refusals.length === 0 || (named.length > 0 && closed.length === 0)) return undefined;
  const setting =
    closed.length > 0 ? `\`ports: [${closed.join(', ')}]\`` : 'its port under `ports`';
  return `A connection was refused. This sandbox has a loopback of its own: to reach a server that runs outside it, the config needs ${setting}.`;
}
