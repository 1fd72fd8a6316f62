// Takes the pictures of the web page that the docs show.
import { launchBrowser, serveWithPage } from "../test/support/browser.ts";
import { piezo } from "../test/support/cli.ts";

const [server, browser] = await Promise.all([serveWithPage(), launchBrowser()]);
try {
  const env = { SPARK_CONNECT_DEBUG_CLIENT_CALL_STACK: "true", SPARK_USER: "analyst" };
  for (const example of ["examples/joins.py", "examples/lost_rows.py"]) {
    const { status, stderr } = await piezo(["run", "--remote", server.url, example], { env });
    if (status !== 0) throw new Error(stderr);
  }
  for (const colorScheme of ["light", "dark"] as const) {
    const page = await browser.newPage({ colorScheme, viewport: { width: 1500, height: 770 }, deviceScaleFactor: 1.5 });
    await page.goto(server.page);
    await page.locator(".picture").waitFor();
    await page.screenshot({ path: `docs/images/web-page-${colorScheme}.png` });
  }
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
