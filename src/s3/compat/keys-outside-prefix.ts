// SeaweedFS tidies a `Prefix` as it would a file's path. Asked for `/` or `tenants//`, it lists the whole bucket or all of
// `tenants/`. The caller would then serve or delete keys that it never asked for, so such a page is refused.
import type { Fields } from "../../common/sdk-shapes.js";
import { malformedPage } from "../../sdk/source/failures.js";
import type { CommandPage } from "../../sdk/source/interceptor.js";
import { namesOf } from "../keys/key-lists.js";
import { KEY_OPERATIONS, repairPages, type Quirk } from "./quirk.js";

const UNTIDY_PATH = /^\/|\/\/|\\/;

export const keysOutsidePrefix: Quirk = {
  operations: KEY_OPERATIONS,
  appliesTo: ({ request: { Prefix } }) => typeof Prefix === "string" && UNTIDY_PATH.test(Prefix),
  createInterceptor: ({ request }) => repairPages("keysOutsidePrefix", refuseKeysOutside(request)),
};

function refuseKeysOutside({ Prefix }: Fields): (page: CommandPage) => CommandPage {
  return (page) => {
    if (namesOf(page.response).every((name) => name.startsWith(Prefix as string))) return page;
    const problem = `it has keys that do not start with the Prefix ${JSON.stringify(Prefix)}. Check the prefix's slashes`;
    throw malformedPage(problem, page.request, page.response);
  };
}
