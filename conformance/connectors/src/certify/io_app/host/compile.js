// Compiles the app's own source into one file. Packages are left for Node to load.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { stop } from "./channel.js";

const FRAMEWORK = /^@vtex\/payment-provider(\/|$)/;
const CLIENTS = ["@vtex/api", "@vtex/clients"];

/**
 * @typedef {object} Job
 * @property {string} source the app's `node` folder
 * @property {Record<string, string>} ranges the versions that its package.json asks for
 * @property {string} compiler the folder in which esbuild is installed
 * @property {string | null} pinned the one in which VTEX's packages are, if the app lacks them
 * @property {string} bundle the file to write
 */

/**
 * @param {Job} job
 * @returns {Promise<Record<string, string>>} the folder of each of VTEX's client packages
 */
export async function compile(job) {
  const { source, bundle } = job;
  const esbuild = createRequire(join(job.compiler, "package.json"))("esbuild");
  const [own, tsconfig] = [join(source, "tsconfig.json"), `${bundle}.tsconfig.json`];
  // VTEX's builder leaves a field that is only declared alone.
  const compilerOptions = { useDefineForClassFields: false, verbatimModuleSyntax: false };
  writeFileSync(
    tsconfig,
    JSON.stringify({ extends: existsSync(own) ? own : undefined, compilerOptions }),
  );
  /** @type {Record<string, string>} */
  const packages = {};
  for (const name of CLIENTS) {
    const folder = folderOf(name, source) ?? folderOf(name, job.pinned);
    if (folder) packages[name] = folder;
  }
  try {
    await esbuild.build({
      absWorkingDir: join(source, ".."),
      entryPoints: [join(source, "index")],
      plugins: [leavePackagesOut(job, packages)],
      outfile: bundle,
      tsconfig,
      bundle: true,
      platform: "node",
      sourcemap: "linked",
      logLevel: "silent",
    });
  } catch (error) {
    const errors = Object(error).errors ?? [{ text: Object(error).message }];
    stop(`the app does not compile: ${describe(errors, job.ranges)}`);
  }
  await esbuild.stop();
  return packages;
}

/**
 * The first errors, or one and a command that installs every package that is missing.
 * @param {{text: string, detail?: unknown, location?: {file: string, line: number}}[]} errors
 * @param {Job["ranges"]} ranges
 */
function describe(errors, ranges) {
  const line = (/** @type {(typeof errors)[0]} */ { text, location: at }) =>
    at ? `${at.file}:${at.line}: ${text}` : text;
  const ofPackages = errors.filter(({ detail }) => typeof detail === "string");
  if (ofPackages.length === 0) return errors.slice(0, 3).map(line).join("; ");
  const wanted = [...new Set(ofPackages.map(({ detail }) => String(detail)))].map((name) => {
    const withRange = ranges[name] ? `${name}@${ranges[name]}` : name;
    return `'${withRange.replaceAll("'", "")}'`;
  });
  const command = `npm install --ignore-scripts --prefix . ${wanted.join(" ")}`;
  return `${line(ofPackages[0])}. In the folder above the app, run: ${command}`;
}

/**
 * Where Node would find a package.
 * @param {string} name
 * @param {string | null} from
 * @returns {string | undefined}
 */
function folderOf(name, from) {
  if (!from) return undefined;
  const folder = join(from, "node_modules", name);
  if (existsSync(join(folder, "package.json"))) return folder;
  return dirname(from) === from ? undefined : folderOf(name, dirname(from));
}

/** @param {string} path @param {string} from */
function resolveFrom(path, from) {
  try {
    return createRequire(join(from, "index.js")).resolve(path);
  } catch {
    return undefined;
  }
}

/**
 * A package that comes with VTEX's client serves, if the app asks for no other version of it.
 * @param {string} name
 * @param {Job} job
 */
function comesWithClient(name, { pinned, ranges }) {
  const folder = folderOf(name, pinned);
  if (!pinned || !folder) return false;
  const { version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const semver = createRequire(join(pinned, "index.js"))("semver");
  return semver.satisfies(version, ranges[name] ?? "*");
}

/** @param {Job} job @param {Record<string, string>} packages */
function leavePackagesOut(job, packages) {
  /**
   * @param {any} build
   * @param {{path: string, kind: string, resolveDir: string, pluginData?: boolean}} wanted
   */
  async function resolve(build, { path, kind, resolveDir, pluginData }) {
    if (pluginData || kind === "entry-point" || isBuiltin(path)) return undefined;
    const name = /^(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? path;
    if (FRAMEWORK.test(path) || Object.hasOwn(packages, name)) return { path, external: true };
    const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
    // Given by its path alone, a file may be CommonJS whatever `type` its package.json has.
    if (/^[./]/.test(path)) return found.path ? { path: found.path } : undefined;
    if (found.path && !found.path.includes("node_modules")) return { path: found.path };
    let file = resolveFrom(path, resolveDir);
    if (!file && comesWithClient(name, job)) file = resolveFrom(path, job.pinned ?? "");
    if (file) return { path: file, external: true };
    return { errors: [{ text: `the package ${path} is not installed`, detail: name }] };
  }
  /** @param {any} build */
  const setup = (build) =>
    build.onResolve({ filter: /./ }, (/** @type {any} */ wanted) => resolve(build, wanted));
  return { name: "packages", setup };
}
