// Compatible servers differ in what they refuse, and no list says which refuses what. So a request
// that is rejected, which costs nothing, is tried again without the likely cause.
import type {
  ChatCompletionCreateParamsStreaming,
  ChatCompletionMessageParam,
} from 'openai/resources/chat/completions';
import { toProviderError } from '../provider-error.ts';
import { EMPTY_REPLY_TEXT } from './protocol.ts';

type Request = ChatCompletionCreateParamsStreaming;

/**
 * Mistral's models refuse this order of messages. Every other entry of `refused` is a field's name.
 */
const USER_AFTER_TOOL = 'a user message after a tool message';
const STANDARD_FIELDS = ['role', 'content', 'tool_calls'];

/** What one server is known to refuse. */
export class ChatDialect {
  /** Groq streams a `channel` label, and refuses to get it back. */
  #refused: ReadonlySet<string> = new Set(['channel']);

  /** Sends a request in a form that the server takes. A change is kept only if it has helped. */
  async send<Answer>(whole: Request, post: (request: Request) => Promise<Answer>): Promise<Answer> {
    const refused = new Set(this.#refused);
    for (;;) {
      const request = without(refused, whole);
      try {
        const answer = await post(request);
        this.#refused = refused;
        return answer;
      } catch (error) {
        const { kind, message } = toProviderError(error);
        const suspect =
          kind === 'invalid' && suspectsIn(request, message).find((each) => !refused.has(each));
        if (!suspect) throw error;
        refused.add(suspect);
      }
    }
  }
}

/** The parts of a request that it can do without, and that an error's text may be about. */
function suspectsIn({ messages }: Request, error: string): string[] {
  const words: string[] = error.match(/\w+/g) ?? [];
  const serversOwn = messages
    .flatMap((message) => (message.role === 'assistant' ? Object.keys(message) : []))
    .filter((field) => !STANDARD_FIELDS.includes(field));
  return [
    ...[...serversOwn, 'cache_control', 'stream_options'].filter((field) => words.includes(field)),
    ...(words.includes('max_completion_tokens') ? ['max_tokens'] : []),
    ...(messages.some(isUserAfterTool) ? [USER_AFTER_TOOL] : []),
  ];
}

const isUserAfterTool = (
  { role }: ChatCompletionMessageParam,
  at: number,
  all: ChatCompletionMessageParam[],
) => role === 'user' && all[at - 1]?.role === 'tool';

function without(refused: ReadonlySet<string>, request: Request): Request {
  const omit = <Fields extends object>(fields: Fields) =>
    Object.fromEntries(Object.entries(fields).filter(([name]) => !refused.has(name))) as Fields;
  const messages = request.messages.flatMap((message, at, all) => {
    const { content } = message;
    const parts = Array.isArray(content) && { content: content.map(omit) };
    const kept = { ...omit(message), ...parts } as ChatCompletionMessageParam;
    return refused.has(USER_AFTER_TOOL) && isUserAfterTool(message, at, all)
      ? [{ role: 'assistant' as const, content: EMPTY_REPLY_TEXT }, kept]
      : [kept];
  });
  return {
    ...omit(request),
    messages,
    ...(refused.has('max_tokens') && { max_completion_tokens: request.max_tokens }),
  };
}
