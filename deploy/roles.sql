-- Run once, with psql 15 or later, as a superuser. `veedor migrate --service-role veedor_service` then grants the rest.
\set ON_ERROR_STOP on
\getenv owner_password VEEDOR_OWNER_PASSWORD
\getenv service_password VEEDOR_SERVICE_PASSWORD

CREATE ROLE veedor_owner LOGIN PASSWORD :'owner_password';
CREATE ROLE veedor_service LOGIN PASSWORD :'service_password';
CREATE DATABASE veedor OWNER veedor_owner TEMPLATE template0 ENCODING 'UTF8';
REVOKE ALL ON DATABASE veedor FROM PUBLIC;
GRANT CONNECT ON DATABASE veedor TO veedor_service;
