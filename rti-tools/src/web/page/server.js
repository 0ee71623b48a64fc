// What the server answers. api.rs makes it.

/** @typedef {{at: number, text: string}} Mark A place on the time line. */

/**
 * @typedef {object} Federate
 * @property {number} handle
 * @property {string} name
 * @property {string | null} host
 * @property {number | null} process
 * @property {string} state
 * @property {boolean} regulating
 * @property {boolean} constrained
 * @property {number | string | null} lookahead
 * @property {{service: string} | null} pending
 * @property {number | null} receive_order_queue
 * @property {number | null} time_stamp_queue
 * @property {number | null} backlog_bytes
 * @property {number | null} sent_per_second
 * @property {number | null} received_per_second
 * @property {number | null} grants_per_second
 * @property {{time: Mark | null, promise: Mark | null, asked: Mark | null}} marks
 */

/** @typedef {{kind: string, waiting: number[], culprits: number[], sentences: string[]}} Reason */

/**
 * @typedef {object} Flow
 * @property {number} from
 * @property {number} to
 * @property {string} transport
 * @property {number} messages
 * @property {number} message_rate
 * @property {number} byte_rate
 */

/**
 * @typedef {object} Federation
 * @property {string} name
 * @property {number} objects
 * @property {Federate[]} federates
 * @property {Reason[]} reasons
 * @property {number[]} pace_setters Those whom somebody awaits at this instant.
 * @property {boolean} is_compared Whether there has been an earlier look, without which there are no rates or reasons.
 * @property {string} summary
 * @property {boolean} has_stock_time If not, the marks give the times' order and no distances.
 * @property {number} position Changes when objects or classes may have.
 * @property {number} byte_rate
 * @property {{count: number, transports: Record<string, number>, flows: Flow[]}} traffic
 */

/** @typedef {{federate: number | null, attributes: string}} Owner */
/** @typedef {{handle: number, name: string, class: string, owners: Owner[], known_to: number}} Instance */
/** @typedef {{name: string, depth: number, publishers: number[], subscribers: number[], objects: number}} Class */

/**
 * @typedef {object} Answers
 * @property {{place: string, federations: string[], federation: Federation | null}} state
 * @property {{matches: number, skip: number, page_size: number, objects: Instance[]}} objects
 * @property {Class[]} classes
 */

/**
 * @template {keyof Answers} Subject
 * @param {Subject} subject
 * @param {Record<string, string>} query
 * @returns {Promise<Answers[Subject]>}
 */
export async function ask(subject, query) {
  const response = await fetch(`api/${subject}?${new URLSearchParams(query)}`).catch(() => {
    throw new Error("tactus web does not answer.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
