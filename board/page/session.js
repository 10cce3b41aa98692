// The page's copy of the server's state, and the requests that change it.

import { byId } from "ambro/dom.js";

const token = new URLSearchParams(location.search).get("token");
const GONE =
  "The board does not answer. Start it again, and open the address that it prints. Every change is saved.";
const STALE = 409;
const FORBIDDEN = 403;

/**
 * `state` is what the server last sent. `preview` is a plan that is shown in place of the one in
 * force: a choice that is on offer, or the best that a search has so far.
 */
export const session = { state: null, preview: null, isBusy: false };
const listeners = [];

/** Have a function called whenever the session has changed. */
export function onChange(listener) {
  listeners.push(listener);
}

/** Settles when the first state has come. A file can be dropped on the page before that. */
export const loaded = new Promise(onChange);

export function update(changes) {
  Object.assign(session, changes);
  document.body.classList.toggle("is-busy", session.isBusy);
  for (const listener of listeners) listener();
}

/** The plan that is on the screen. */
export const shownPlan = () => session.preview?.plan ?? session.state.plan;

/** Whether the plan on the screen is the one in force, and can be changed now. */
export const isEditable = () => !(session.preview || session.state.isWaiting || session.isBusy);

export const address = (path, query) => `${path}?${new URLSearchParams({ token, ...query })}`;

/** The query that names the plan on the screen, if that is one of an offer's. */
export function shownChoice() {
  const { preview, state } = session;
  return preview && state.offer ? { number: state.offer.number, name: preview.name } : {};
}

/** The server's reasons for not doing something, and perhaps the `field` of a form that is wrong. */
export class Refusal extends Error {
  constructor({ problems, ...more }, status) {
    super(problems.join("\n"));
    Object.assign(this, more, { status });
  }
}

/** The response to a request, which is a POST if it has a `body`. Throws a `Refusal`. */
export async function send(path, body, query) {
  const options = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(address(path, query), options).catch(() => null);
  if (response?.ok) return response;
  if (!response || response.status === FORBIDDEN) throw new Refusal({ problems: [GONE] });
  const failure = { problems: ["Ambro has failed, and the plan is as it was."] };
  throw new Refusal(await response.json().catch(() => failure), response.status);
}

export const ask = async (path, body, query) => (await send(path, body, query)).json();

export function showProblem(text) {
  byId("problems").hidden = !text;
  byId("problems").firstElementChild.textContent = text ?? "";
}

/** Fetch the state, unless a change has brought a newer one in the meantime. */
export async function refresh() {
  const known = session.state;
  const state = await ask("state");
  if (session.state !== known) return;
  if (state.revision === known?.revision) state.plan = known.plan; // It may have its chances.
  update({ state, preview: null });
}

/** Ask for a change to the state that this page shows. Returns whether it was made. */
export async function change(path, body = {}, onRefusal = ({ message }) => showProblem(message)) {
  if (session.isBusy) {
    onRefusal(new Refusal({ problems: ["The last change is still under way; try again."] }));
    return false;
  }
  showProblem();
  update({ isBusy: true });
  try {
    const state = await ask(path, { ...body, revision: session.state.revision });
    update({ state, preview: null, isBusy: false });
    return true;
  } catch (refusal) {
    update({ isBusy: false });
    if (!(refusal instanceof Refusal)) throw refusal;
    if (refusal.status === STALE) await refresh();
    onRefusal(refusal);
    return false;
  }
}

export const act = (action, body, onRefusal) => change("act", { action, ...body }, onRefusal);

/** How long the planner lets a search run. */
export const seconds = () => Number(byId("seconds").value);
