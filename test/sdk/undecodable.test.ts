import { IAMClient } from "@aws-sdk/client-iam";
import { listRoles } from "aws-lazy-page/iam";
import { failureOf, NO_LISTINGS, wired, xml } from "./helpers.js";

const bodyWith = (CreateDate: string) =>
  xml({
    ListRolesResponse: { ListRolesResult: { IsTruncated: false, Roles: { member: { RoleName: "a", CreateDate } } } },
  });

test("a body with a value that the SDK refuses will come again, so it is not retryable", async () => {
  const iam = wired(IAMClient, () => bodyWith("the day before yesterday"));
  expect(await failureOf(listRoles(iam, {}, { retries: 3 }))).toMatchObject({
    code: "malformed-page",
    retryable: false,
  });
  expect(iam.sent).toHaveLength(1);
});

test("a body that was cut short is retryable", async () => {
  const iam = wired(IAMClient, () => bodyWith("2024-01-01T00:00:00Z").slice(0, -70));
  expect(await failureOf(listRoles(iam))).toMatchObject({ code: "malformed-page", retryable: true });
});

test.each(NO_LISTINGS)("a body that is no listing is retryable: %j", async (body) => {
  const error = await failureOf(listRoles(wired(IAMClient, () => body)));
  expect(error).toMatchObject({ code: "malformed-page", retryable: true });
});

test.each(["undefined", "XML parse error"])("the refused value %p does not change the verdict", async (date) => {
  expect((await failureOf(listRoles(wired(IAMClient, () => bodyWith(date))))).retryable).toBe(false);
});
