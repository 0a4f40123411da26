# The CPU addon, for node-gyp. native/sources.json lists the sources and flags.
# This file stays out of the tarball, since npm would run node-gyp on every install.
{
  "variables": {"includes": ["native/sources.json"]},
  "target_defaults": {
    "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
    "defines": ["<@(napi_macros)"],
    "cflags!": ["-fno-omit-frame-pointer"],
    "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
    "cflags_cc": ["-std=c++20", "<@(common_flags)"],
    "xcode_settings": {
      "CLANG_CXX_LANGUAGE_STANDARD": "c++20",
      "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
      "GCC_ENABLE_CPP_RTTI": "YES",
      "MACOSX_DEPLOYMENT_TARGET": "11.0",
      "OTHER_CPLUSPLUSFLAGS": ["<@(common_flags)"],
    },
  },
  "targets": [
    {
      "target_name": "bdc",
      "sources": ["<@(shared_code)", "<@(node_code)", "<@(cpu_code)", "<@(simd_code)"],
      "conditions": [
        ["target_arch=='x64'", {"dependencies": ["avx2", "avx512"]}],
        ["OS=='linux'", {
          "libraries": ["-ldl"],
          "ldflags": ["-Wl,--version-script=<(module_root_dir)/native/node/exports.map"],
        }],
      ],
    },
  ],
  "conditions": [
    ["target_arch=='x64'", {
      "targets": [
        {
          "target_name": "avx2",
          "type": "static_library",
          "sources": ["<@(simd_code)"],
          "defines": ["BDC_ISA=avx2"],
          "cflags_cc": ["-fPIC", "<@(avx2_flags)"],
          "xcode_settings": {"OTHER_CPLUSPLUSFLAGS": ["<@(avx2_flags)"]},
        },
        {
          "target_name": "avx512",
          "type": "static_library",
          "sources": ["<@(simd_code)"],
          "defines": ["BDC_ISA=avx512"],
          "cflags_cc": ["-fPIC", "<@(avx512_flags)"],
          "xcode_settings": {"OTHER_CPLUSPLUSFLAGS": ["<@(avx512_flags)"]},
        },
      ],
    }],
  ],
}
