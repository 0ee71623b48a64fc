// Saves on disk: where they go, and what becomes of bad ones.
#include "save_fixture.h"

#include <sys/resource.h>
#include <sys/stat.h>

namespace {

constexpr unsigned onOwnDisk = tactusOnly | oneNode;
constexpr size_t versionOffset = 8, checksumOffset = 12, headerSize = 24;

Strings filesIn(const std::string& directory) {
    Strings names = listDirectory(directory);
    names.erase(std::remove(names.begin(), names.end(), "compat.fed"), names.end());
    return names;
}

// Gives an edited file the checksum that docs/save-and-restore.md describes.
std::string withChecksum(std::string file) {
    uint32_t sum = ~0u;
    for (unsigned char byte : file.substr(versionOffset, 4) + file.substr(headerSize)) {
        sum ^= byte;
        for (int bit = 0; bit < 8; ++bit) sum = sum >> 1 ^ (sum & 1 ? 0xedb88320 : 0);
    }
    for (int i = 0; i < 4; ++i) file[checksumOffset + i] = ~sum >> 8 * i;
    return file;
}

void limitFileSize(int pid, rlim_t bytes) {
    rlimit limit;
    require(prlimit(pid, RLIMIT_FSIZE, nullptr, &limit) == 0, "prlimit");
    limit.rlim_cur = std::min(bytes, limit.rlim_max);
    require(prlimit(pid, RLIMIT_FSIZE, &limit, nullptr) == 0, "prlimit");
}

bool hasFileOpenHere(int pid) {
    const std::string descriptors = "/proc/" + std::to_string(pid) + "/fd/";
    for (const std::string& descriptor : listDirectory(descriptors)) {
        char path[4096] = {};
        const bool isOpen = readlink((descriptors + descriptor).c_str(), path, sizeof path - 1) > 0;
        if (isOpen && contains(path, workingDirectory())) return true;
    }
    return false;
}

// Collective: this many bytes wait in rank 1's queue, and so go into every save.
void queueBallast(Federate& f, size_t bytes) {
    ON(1) {
        f.subscribe("Message");
        f.constrain();
    }
    ON(0) {
        f.publish("Message");
        f.send("Message", "text=" + std::string(bytes, 'x'));
    }
}

} // namespace

BARE_CASE(a_save_is_one_file_in_the_creators_directory, 2, onOwnDisk) {
    const std::string own = "rank" + std::to_string(rank());
    CHECK(mkdir(own.c_str(), 0700) == 0 && chdir(own.c_str()) == 0);
    Federate f;
    ON(1) THROWS(FederationExecutionDoesNotExist, f.join());
    assemble(f, {1, 0}, "", "../compat.fed");
    save(f, "first");
    CHECK(filesIn(".") == (rank() == 0 ? Strings{saveFile("first")} : Strings{}));
    const std::string file = readFile("../rank0/" + saveFile("first"));
    CHECK_EQ(file.substr(0, versionOffset), "TACTUSSV");
    CHECK(withChecksum(file) == file);
}

CASE(the_rid_file_names_the_directory, 2, onOwnDisk,
     "(FederationSection (FederationExecutive (DirectoryForSaveAndRestoreFiles saves)))") {
    ON(0) CHECK(mkdir("saves", 0700) == 0);
    save(f, "first");
    CHECK(filesIn(".") == Strings{"saves"});
    CHECK(filesIn("saves") == Strings{saveFile("first")});
    restore(f, "first");
}

CASE(a_directory_that_cannot_be_written_fails_the_save, 2, onOwnDisk,
     "(FederationSection (FederationExecutive (DirectoryForSaveAndRestoreFiles compat.fed/saves)))") {
    save(f, "first", "federationNotSaved");
    expectBusinessAsUsual(f);
}

CASE(any_label_is_a_save_of_its_own_inside_the_directory, 1, onOwnDisk) {
    const std::string longLabel(300, 'x');
    const Strings labels = {
        "",    ".",    "..",   "../outside", "a/b",  "a%2Fb",    "/",        "two words",     "line\nbreak",  "-rf",
        "a.b", "case", "CASE", "сохранение", "保存", "\xff\xfe", "\xfe\xff", longLabel + "1", longLabel + "2"};
    const Strings outside = listDirectory("..");
    f.regulate(1);
    for (size_t i = 0; i < labels.size(); ++i) {
        f.advanceTo(i + 1);
        save(f, labels[i]);
    }
    CHECK_EQ(filesIn(".").size(), labels.size());
    CHECK(listDirectory("..") == outside);
    for (size_t i = 0; i < labels.size(); ++i) {
        restore(f, labels[i]);
        CHECK_EQ(f.time(), i + 1);
    }
}

BARE_CASE(federations_keep_their_saves_apart, 1, onOwnDisk) {
    {
        Federate f;
        assemble(f, {0}, "../a.b");
        save(f, "c");
    }
    Federate f;
    assemble(f, {0}, "../a");
    expectRefusal(f, "b.c", "b.c");
    expectRefusal(f, "c", "");
    CHECK_EQ(filesIn(".").size(), 1u);
}

CASE(a_damaged_save_is_refused_with_the_cause, 2, onOwnDisk) {
    save(f, "first");
    ON(0) {
        const std::string whole = readFile(saveFile("first"));
        const auto expectRefused = [&](const std::string& file, const char* cause, Where where = Where()) {
            writeFile(saveFile("bad"), file);
            expectRefusal(f, "bad", cause, where);
        };
        for (size_t size : {size_t(0), headerSize - 1, headerSize, whole.size() - 1}) {
            expectRefused(whole.substr(0, size), "truncated");
        }
        for (size_t place : {checksumOffset, headerSize, whole.size() / 2, whole.size() - 1}) {
            std::string altered = whole;
            altered[place] ^= 1;
            expectRefused(altered, "altered");
        }
        expectRefused(whole + "more", "altered");
        expectRefused(readFile("compat.fed"), "not a Tactus save");

        std::string newer = whole;
        ++newer[versionOffset];
        expectRefused(withChecksum(newer), "version");
        expectRefused(withChecksum(whole.substr(0, headerSize) + std::string(whole.size() - headerSize, '\xff')), "");

        CHECK(mkdir(saveFile("directory").c_str(), 0700) == 0);
        expectRefusal(f, "directory", "directory");
    }
    expectBusinessAsUsual(f);
    restore(f, "first");
}

BARE_CASE(another_object_model_is_refused_and_another_layout_is_not, 2, onOwnDisk) {
    ON(0) {
        std::string text = readFile("compat.fed");
        writeFile("commented.fed", ";; The same model.\n\n" + text);
        writeFile("other.fed", text.replace(text.find("height"), 6, "storeys"));
    }
    for (const std::string fedFile : {"compat.fed", "other.fed", "commented.fed"}) {
        barrier();
        Federate f;
        assemble(f, {0, 1}, "", fedFile);
        if (fedFile == "compat.fed") save(f, "first");
        else if (fedFile == "commented.fed") restore(f, "first");
        else
            ON(0) expectRefusal(f, "first", "FED");
        expectBusinessAsUsual(f);
    }
}

CASE(a_write_that_runs_out_of_room_leaves_the_earlier_save_whole, 2, onOwnDisk) {
    save(f, "first");
    const std::string earlier = readFile(saveFile("first"));
    queueBallast(f, 1 << 20);
    ON(0) limitFileSize(ownNode(), 1 << 19);
    save(f, "first", "federationNotSaved");
    CHECK(filesIn(".") == Strings{saveFile("first")});
    CHECK(readFile(saveFile("first")) == earlier);
    ON(0) limitFileSize(ownNode(), RLIM_INFINITY);
    save(f, "second");
    restore(f, "first");
    expectBusinessAsUsual(f);
}

BARE_CASE(a_node_killed_as_it_writes_leaves_a_save_that_restores, 2, onOwnDisk) {
    {
        Federate f;
        assemble(f, {0, 1});
        save(f, "first");
        const size_t earlier = readFile(saveFile("first")).size();
        const int node = ownNode();
        queueBallast(f, 16 << 20);
        beginSave(f, "first");
        completeSave(f);
        ON(0) {
            struct stat file;
            waitUntil([&] {
                CHECK(stat(saveFile("first").c_str(), &file) == 0);
                return hasFileOpenHere(node) || size_t(file.st_size) != earlier;
            });
            killOwnNode();
        }
        f.forgetMembership();
    }
    Federate f;
    assemble(f, {0, 1});
    restore(f, "first");
}
