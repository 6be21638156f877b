// The settings that a merchant has given the app.

/** @type {Record<string, unknown>} */
export const settings = {};

const SETTINGS = "/apps/v0/:account/:workspace/apps/:app/settings";

/** @type {import("./index.js").Service} */
export const appSettings = {
  [`GET ${SETTINGS}`]: () => ({ body: settings }),
  [`PUT ${SETTINGS}`]: ({ json }) => ({ body: Object.assign(settings, json) }),
};
