// Writes pages with `cress explore`, and opens them in headless Chromium.

import assert from "node:assert/strict";
import {execFileSync} from "node:child_process";
import {mkdtempSync, rmSync, writeFileSync} from "node:fs";
import {tmpdir} from "node:os";
import {join, resolve} from "node:path";
import {after} from "node:test";
import {pathToFileURL} from "node:url";
import {chromium} from "playwright-core";

const cress = resolve(process.env.CRESS ?? join(import.meta.dirname, "../../target/debug/cress"));
const folder = mkdtempSync(join(tmpdir(), "cress-"));
const browser = await chromium.launch({executablePath: process.env.CHROMIUM});
let pages = 0;

after(async () => {
  await browser.close();
  rmSync(folder, {recursive: true});
});

/**
 * Opens the page that `cress explore` writes. The test fails if the page has an error, opens a
 * dialog or asks for anything but itself.
 * @param {import("node:test").TestContext} test
 * @param {Object<string, string>} files names and contents
 * @param {string[]} args
 * @returns {Promise<import("playwright-core").Page>}
 */
export async function explore(test, files, args) {
  Object.entries(files).forEach(([name, text]) => writeFileSync(join(folder, name), text));
  const path = join(folder, `${++pages}.html`);
  execFileSync(cress, ["explore", ...args, "-o", path], {cwd: folder, stdio: "pipe"});
  const page = await browser.newPage({viewport: {width: 1400, height: 900}, offline: true});
  const [address, faults] = [pathToFileURL(path).href, []];
  page.on("pageerror", error => faults.push(error.stack));
  page.on("console", message => faults.push(message.text()));
  page.on("dialog", dialog => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", request => request.url() === address || faults.push(request.url()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  return page;
}

/** Opens a view, and waits until it is drawn. @param {import("playwright-core").Page} page @param {string} title */
export async function view(page, title) {
  await page.getByRole("navigation", {name: "Views"}).getByText(title).click();
  await page.locator(".tabs [aria-current=page]", {hasText: title}).waitFor();
}
