/* The providers that ask a service for temporary credentials. Each `load` is a provider.load, and
 * each `check` finds mistakes in the variables without contacting anything. */
#ifndef SERVER_SOURCES_BACKENDS_S3_TOKEN_SERVICES_H
#define SERVER_SOURCES_BACKENDS_S3_TOKEN_SERVICES_H

#include "server/sources/backends/s3/aws.h"

/* STS's AssumeRoleWithWebIdentity, as EKS's roles for service accounts use it. */
bool web_identity_check(api_error *error);
bool web_identity_load(aws_keys *keys, const provider_call *call, api_error *error);

/* The agent of ECS, or of EKS Pod Identity. */
bool container_check(api_error *error);
bool container_load(aws_keys *keys, const provider_call *call, api_error *error);

/* EC2's instance metadata, version 2. */
bool instance_metadata_check(api_error *error);
bool instance_metadata_load(aws_keys *keys, const provider_call *call, api_error *error);

#endif
