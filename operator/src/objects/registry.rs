//! Where a preset's image comes from.

/// `image` is a name on Docker Hub, where one without a slash lies under `library/`.
pub(super) fn relocated(image: String, registry: Option<&str>) -> String {
    let Some(registry) = registry else { return image };
    format!("{}/{}{image}", registry.trim_end_matches('/'), if image.contains('/') { "" } else { "library/" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mirror_has_the_hubs_own_paths() {
        let moved = ["rabbitmq:3", "apache/artemis:2"]
            .map(|image| super::relocated(image.to_owned(), Some("mirror.example/hub/")));
        assert_eq!(moved, ["mirror.example/hub/library/rabbitmq:3", "mirror.example/hub/apache/artemis:2"]);
    }
}
