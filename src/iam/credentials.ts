import * as iam from "@aws-sdk/client-iam";
import { iamPaginator } from "./define.js";

/** A user's access keys, without their secrets. */
export const listAccessKeys = /* @__PURE__ */ iamPaginator("ListAccessKeys", {
  op: iam.ListAccessKeysCommand,
  results: "AccessKeyMetadata",
  pageSizeField: "MaxItems",
});

/** A user's MFA devices. */
export const listMFADevices = /* @__PURE__ */ iamPaginator("ListMFADevices", {
  op: iam.ListMFADevicesCommand,
  results: "MFADevices",
  pageSizeField: "MaxItems",
});

/** A user's SSH public keys. */
export const listSSHPublicKeys = /* @__PURE__ */ iamPaginator("ListSSHPublicKeys", {
  op: iam.ListSSHPublicKeysCommand,
  results: "SSHPublicKeys",
  pageSizeField: "MaxItems",
});

/** The server certificates stored in IAM. */
export const listServerCertificates = /* @__PURE__ */ iamPaginator("ListServerCertificates", {
  op: iam.ListServerCertificatesCommand,
  results: "ServerCertificateMetadataList",
  pageSizeField: "MaxItems",
});

/** Credentials that serve a single service. */
export const listServiceSpecificCredentials = /* @__PURE__ */ iamPaginator("ListServiceSpecificCredentials", {
  op: iam.ListServiceSpecificCredentialsCommand,
  results: "ServiceSpecificCredentials",
  pageSizeField: "MaxItems",
});

/** A user's signing certificates. */
export const listSigningCertificates = /* @__PURE__ */ iamPaginator("ListSigningCertificates", {
  op: iam.ListSigningCertificatesCommand,
  results: "Certificates",
  pageSizeField: "MaxItems",
});

/** The account's virtual MFA devices. */
export const listVirtualMFADevices = /* @__PURE__ */ iamPaginator("ListVirtualMFADevices", {
  op: iam.ListVirtualMFADevicesCommand,
  results: "VirtualMFADevices",
  pageSizeField: "MaxItems",
});
