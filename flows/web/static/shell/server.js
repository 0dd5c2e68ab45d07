// Requests. Addresses are relative, so each carries the token of the page's own.

import { settings, t } from "./words.js";

export class Refusal extends Error {
  constructor(status, trouble) {
    super(trouble.message);
    Object.assign(this, { status, trouble });
  }
}

export const scenarioName = () => new URLSearchParams(location.search).get("scenario");

export async function request(method, path, query = {}, body = undefined) {
  const own = { language: settings.language, ...(scenarioName() && { scenario: scenarioName() }), ...query };
  const isJson = body !== undefined && !(body instanceof Blob);
  const content = isJson ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(own)}`, { method, ...content });
  } catch {
    throw new Refusal(0, { message: t("no_server"), fields: [] });
  }
  if (response.ok) return response.json();
  const isOurs = response.headers.get("Content-Type") === "application/json";
  throw new Refusal(response.status, isOurs ? await response.json() : { message: await response.text(), fields: [] });
}

export const get = (path, query) => request("GET", path, query);
export const post = (path, body) => request("POST", path, {}, body);
